from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from aleph_site.backups import write_backup
from common.commands import Command as BaseCommand


class Command(BaseCommand):
    help = "Write the database, the keys and the checkpoint to one file. The site can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="such as library.zip")

    def handle(self, *args: object, file: Path, **options: Any) -> None:
        with self.progress("Backing up") as advance:
            rows = write_backup(file, advance)
        self.summary(f"Wrote {rows:,} rows to {file}. It holds the keys too, so keep it as safe as they are.")
