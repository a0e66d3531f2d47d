from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command

from catalog.index.store import catch_up
from common.commands import Command as BaseCommand
from common.db.fitness import check_fitness
from common.keys import named_key
from common.outside import ServiceTrouble
from journal.verification.checkpoints import begin_checkpoints
from opac.news import take_stock_of_all


class Command(BaseCommand):
    help = "Create or upgrade the database and its defaults. Safe to repeat."
    needs_database = False

    def handle(self, *args: object, **options: Any) -> None:
        try:
            check_fitness()
        except ServiceTrouble as trouble:
            raise CommandError(f"The database cannot be used. {trouble}") from trouble
        call_command("migrate", interactive=False, verbosity=0)
        for name in ("seal", "verification", "webhook"):
            named_key(name)  # Made now, so that copying keys/ to another host copies them all.
        begin_checkpoints()
        with self.progress("Indexing") as advance:
            catch_up(advance)
        take_stock_of_all()
        if options["verbosity"]:
            self.summary(f"Ready. The data folder is {settings.DATA_DIR}.")
