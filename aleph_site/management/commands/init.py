from typing import Any

from django.conf import settings
from django.core.management import call_command

from catalog.index.store import catch_up
from common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "Create or upgrade the database and its defaults. Safe to repeat."
    needs_database = False

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", interactive=False, verbosity=0)
        with self.progress("Indexing") as advance:
            catch_up(advance)
        if options["verbosity"]:
            self.summary(f"Ready. The data folder is {settings.DATA_DIR}.")
