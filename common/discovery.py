"""Finds the modules through which an app plugs into the site; docs/architecture.md lists them."""

from importlib import import_module
from types import ModuleType

from django.apps import apps
from django.conf import settings
from django.utils.module_loading import module_has_submodule


def app_modules(name: str) -> list[ModuleType]:
    """Each app's module of that name, lowest app first."""
    return [
        import_module(f"{label}.{name}")
        for label in settings.PROJECT_APPS
        if module_has_submodule(apps.get_app_config(label).module, name)
    ]
