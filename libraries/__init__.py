"""Libraries, sublibraries and their calendars; staff and their tokens; the base of the API."""
