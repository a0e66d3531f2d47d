from web.admin import access, codes, places, system_log  # noqa: F401
