from interop.admin import terminals, uploads  # noqa: F401
