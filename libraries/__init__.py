"""Libraries, sublibraries and their calendars; staff and their tokens."""
