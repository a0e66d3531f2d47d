from django.apps import AppConfig


class InteropConfig(AppConfig):
    name = "interop"
    verbose_name = "Files and machines"

    def ready(self) -> None:
        from interop import retention  # noqa: F401
