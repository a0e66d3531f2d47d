"""Aleph's X-Services."""
