from patrons.admin import configuration, log, patrons  # noqa: F401
