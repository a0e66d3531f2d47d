"""SIP2, X-Services and the DLF API."""
