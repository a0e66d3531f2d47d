from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from catalog.exporting import (
    FORMATS,
    bibliographic_records,
    export_marc,
    holdings_records,
    noting_shared_numbers,
)
from common.commands import Command as BaseCommand
from common.db.snapshots import consistent_reading
from journal.services import note_export


class Command(BaseCommand):
    help = "Write the catalogue in UTF-8, with suppressed records and local fields."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=list(FORMATS), default="iso2709")
        parser.add_argument("--output", type=Path, help="default: standard output")
        parser.add_argument(
            "--numbers-to-001",
            action="store_true",
            help="put document numbers in 001, and the old ones in 035",
        )
        parser.add_argument("--holdings", action="store_true", help="write the holdings records instead")

    def handle(self, *args: object, holdings: bool, numbers_to_001: bool, **options: Any) -> None:
        note_export("the holdings records" if holdings else "the catalogue")
        by_numbers = numbers_to_001 or options["format"] == "sequential"
        records = holdings_records(by_numbers) if holdings else bibliographic_records(numbers_to_001)
        with (
            consistent_reading(),
            self.output(options["output"]) as write,
            self.grouped(options["verbosity"]) as tell,
        ):
            records = records if by_numbers else noting_shared_numbers(records, tell)
            counts = export_marc(records, FORMATS[options["format"]], write, tell)
        self.finish("Records", counts)
