from django.apps import AppConfig


class PatronsConfig(AppConfig):
    name = "patrons"

    def ready(self) -> None:
        from patrons import receivers, recovery  # noqa: F401
