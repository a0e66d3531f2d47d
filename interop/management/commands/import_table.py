from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from interop.files.command import LoadCommand
from interop.files.rows import Reading
from interop.tables import TABLES
from interop.tables.side_files import SideFile, hashes, number_map
from interop.tables.transfer import TableImport


class Command(LoadCommand):
    help = "Import an Aleph table from a fixed-width file, or from the CSV, TSV or XLSX of an SQL export."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", type=str.lower, choices=list(TABLES))
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--map", type=Path, help="for z30: administrative and bibliographic numbers, a pair a line"
        )
        parser.add_argument(
            "--same-numbers", action="store_true", help="for z30: load even if many numbers have no record"
        )
        parser.add_argument("--hashes", type=Path, help="for z308: the file that export_table --hashes wrote")
        super().add_arguments(parser)

    def handle(self, *args: object, table: str, file: Path, **options: Any) -> None:
        if (options["map"] and table != "z30") or (options["hashes"] and table != "z308"):
            raise CommandError("--map goes with z30, and --hashes with z308.")
        side_file = SideFile(hashes(options["hashes"])) if options["hashes"] else None
        if options["map"]:
            side_file = SideFile(number_map(options["map"], Reading(options["encoding"], warn=self.summary)))
        self.load(
            TableImport,
            [file],
            options,
            table=TABLES[table],
            side_file=side_file,
            same_numbers=options["same_numbers"],
        )
