"""Aleph's tables, PLIF, spreadsheets and other files. Each reader translates, then calls services."""
