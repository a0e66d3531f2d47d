from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from common.commands import Command as BaseCommand
from common.spreadsheets import csv_lines
from interop import bursar
from journal.operations import rehearsal
from journal.services import note_export
from libraries.reach import EVERYWHERE


class Command(BaseCommand):
    help = "Write the open charges that the bursar has not had yet as CSV, and mark them as exported."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--output", type=Path, help="default: standard output")
        parser.add_argument(
            "--again", action="store_true", help="write those exported before and still open instead"
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="list them on standard output, and mark nothing"
        )

    def handle(self, *args: object, again: bool, dry_run: bool, **options: Any) -> None:
        note_export("charges for the bursar")
        with rehearsal(dry_run, long=True), self.output(None if dry_run else options["output"]) as write:
            exported = bursar.owed_charges(EVERYWHERE).exclude(exported_at=None)
            charges = exported if again else bursar.export_new_charges(EVERYWHERE)
            for line in csv_lines(bursar.EXPORT_HEADER, bursar.export_rows(charges)):
                write(line)
            count = charges.count()
        self.finish("Charges", {"written": count}, dry_run)
