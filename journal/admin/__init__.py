from journal.admin import codes, system_log  # noqa: F401
