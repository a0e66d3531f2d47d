from web.admin import access, codes, places  # noqa: F401
