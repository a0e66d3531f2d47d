from libraries.admin import access, places  # noqa: F401
