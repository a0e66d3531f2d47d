from django.apps import AppConfig


class OpacConfig(AppConfig):
    name = "opac"

    def ready(self) -> None:
        from opac import receivers  # noqa: F401
