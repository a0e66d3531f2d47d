from web.admin import access, codes, places, profile  # noqa: F401
