"""Aleph's circulation policy tables, read into our rules."""
