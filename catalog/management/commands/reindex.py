from typing import Any

from catalog.index.store import catch_up
from common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "Build this host's search index afresh from the database."

    def handle(self, *args: object, **options: Any) -> None:
        with self.progress("Indexing") as advance:
            self.summary(f"Indexed {catch_up(advance, afresh=True):,} records.")
