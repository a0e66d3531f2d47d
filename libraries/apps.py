from django.apps import AppConfig


class LibrariesConfig(AppConfig):
    name = "libraries"
    verbose_name = "Libraries and staff"

    def ready(self) -> None:
        from libraries import receivers  # noqa: F401
