from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from aleph_site.backups import restore_backup
from aleph_site.contents import holds_a_library
from common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "Restore a backup into this database and data folder. Stop the site first."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="even if the database holds a library")
        parser.add_argument(
            "--erasures", type=Path, help="the latest erasures.txt; default: the one in the data folder"
        )

    def handle(self, *args: object, file: Path, replace: bool, **options: Any) -> None:
        if holds_a_library() and not replace:
            raise CommandError("This database holds a library. To overwrite it, add --replace.")
        with self.progress("Restoring") as advance:
            rows = restore_backup(file, advance, options["erasures"], self.summary)
        self.summary(f"Restored {rows:,} rows, and the keys. Run verify_logs, then start the site.")
