"""What every page and route stands on: the base of the API, the staff site, their middleware and styles."""
