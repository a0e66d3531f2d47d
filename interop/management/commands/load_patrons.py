from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from interop.files.command import LoadCommand
from interop.patron_loads.load import PatronLoad
from interop.patron_loads.plif import Marks


class Command(LoadCommand):
    help = "Create, update and delete patrons from PLIF (flat or XML), CSV or XLSX."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--ignore-character", default=Marks().ignore, help="in PLIF, leaves a field alone"
        )
        parser.add_argument("--blank-character", default=Marks().blank, help="in PLIF, empties a field")
        super().add_arguments(parser)

    def handle(self, *args: object, file: Path, **options: Any) -> None:
        self.load(
            PatronLoad, [file], options, marks=Marks(options["ignore_character"], options["blank_character"])
        )
