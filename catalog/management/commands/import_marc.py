from argparse import ArgumentParser
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from catalog.importing import MarcImport
from catalog.index.alongside import indexing_alongside
from catalog.index.store import catch_up
from common.commands import Command as BaseCommand

_WORTH_A_SECOND_PROCESS = 5_000_000  # Bytes.


class Command(BaseCommand):
    help = "Load records from ISO 2709, MARCXML, Aleph Sequential or .mrk files, gzipped or not."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", metavar="FILE", nargs="+", type=Path)
        parser.add_argument(
            "--source", default="", help="whose numbers these are; default: field 003, or the file"
        )
        parser.add_argument(
            "--numbers-from-001", action="store_true", help="take document numbers from field 001"
        )
        parser.add_argument("--encoding", help="of text that is not Unicode, such as cp1250 or marc8")
        parser.add_argument("--dry-run", action="store_true")

    def handle(self, *args: object, files: list[Path], dry_run: bool, **options: Any) -> None:
        is_large = sum(path.stat().st_size for path in files) > _WORTH_A_SECOND_PROCESS
        tell = self.grouped(options["verbosity"])
        loader = MarcImport(tell, **{key: options[key] for key in ("source", "numbers_from_001", "encoding")})
        alongside = indexing_alongside() if is_large and not dry_run else nullcontext()
        with alongside, tell, self.progress("Loading") as advance:
            counts = loader.load(*files, dry_run=dry_run, advance=advance)
        with self.progress("Indexing") as advance:
            catch_up(advance)
        self.finish("Records", counts, dry_run)
