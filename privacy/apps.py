from django.apps import AppConfig


class PrivacyConfig(AppConfig):
    name = "privacy"
    verbose_name = "Audit and privacy"

    def ready(self) -> None:
        from privacy import renumbering  # noqa: F401
