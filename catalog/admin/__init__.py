from catalog.admin import records, statuses  # noqa: F401
