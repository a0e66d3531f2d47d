"""Tells the project's apps from those of Django and the libraries."""

from pathlib import Path

from django.apps import AppConfig, apps


def own_apps() -> list[AppConfig]:
    return [
        app for app in apps.get_app_configs() if Path(app.path) == Path.cwd().joinpath(*app.name.split("."))
    ]
