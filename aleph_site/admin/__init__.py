from aleph_site.admin import menu, set_up  # noqa: F401
