"""Loading patrons from PLIF and from a registrar's spreadsheets."""
