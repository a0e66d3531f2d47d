from django.apps import AppConfig

from common.discovery import app_modules


class JobsConfig(AppConfig):
    name = "jobs"
    verbose_name = "Jobs and mail"

    def ready(self) -> None:
        app_modules("jobs")
