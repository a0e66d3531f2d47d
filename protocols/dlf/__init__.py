"""Aleph's DLF REST API."""
