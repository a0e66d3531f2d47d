from django.apps import AppConfig, apps
from django.conf import settings
from django.db import transaction
from django.db.models.signals import post_migrate

from common.discovery import app_modules


class SiteConfig(AppConfig):
    name = "aleph_site"

    def ready(self) -> None:
        from common.db import planner  # noqa: F401

        # The last app with tables, so that every app's permissions exist by then.
        with_tables = [label for label in settings.PROJECT_APPS if apps.get_app_config(label).models_module]
        post_migrate.connect(install_defaults, sender=apps.get_app_config(with_tables[-1]))


def install_defaults(**kwargs: object) -> None:
    from common.db.schema import is_migrated
    from journal.tracking import converting
    from libraries.groups import install_groups

    if not is_migrated():
        return
    # What a site starts with is not news. What an upgrade changes is.
    with transaction.atomic(), converting():
        for module in app_modules("defaults"):
            if hasattr(module, "install"):
                module.install()
        install_groups()
