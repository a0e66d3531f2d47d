from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from interop.files.command import LoadCommand
from interop.offline import OfflineLoad


class Command(LoadCommand):
    help = "Apply offline circulation files, merged by time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", metavar="FILE", nargs="+", type=Path)
        super().add_arguments(parser)

    def handle(self, *args: object, files: list[Path], **options: Any) -> None:
        self.load(OfflineLoad, files, options)
