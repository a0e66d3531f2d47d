"""Helpers that every app shares. Nothing here has a table."""
