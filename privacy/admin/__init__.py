from privacy.admin import retention, system_log  # noqa: F401
