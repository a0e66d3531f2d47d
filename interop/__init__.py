"""Aleph's files, PLIF, spreadsheets, SIP2, X-Services and the DLF API. Each translates, then calls services."""
