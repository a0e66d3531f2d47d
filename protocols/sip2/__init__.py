"""A SIP 2.00 server for self-check machines."""
