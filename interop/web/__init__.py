"""Aleph's two XML interfaces, X-Services and the DLF REST API."""
