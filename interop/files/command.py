import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from common.commands import Command
from interop.files.loading import Load
from interop.files.rows import Reading
from journal.actors import acting
from libraries.directory import directory


def _rejects_stem(source: Path) -> Path:
    is_writable = os.access(source.parent, os.W_OK) and source.parent.stat().st_mode & 0o222
    return (source.parent if is_writable else Path.cwd()) / f"{source.name.partition('.')[0]}.rejected"


class LoadCommand(Command):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--dry-run", action="store_true", help="report what would happen, and change nothing"
        )
        parser.add_argument("--encoding", help="of a file that is not Unicode, such as cp1250")
        parser.add_argument("--date-order", choices=["dmy", "mdy"], help="for dates such as 01/02/2031")
        parser.add_argument(
            "--library", default=settings.DEFAULT_LIBRARY, help="the active administrative library"
        )
        parser.add_argument(
            "--rejects", type=Path, metavar="FOLDER", help="for rejected rows; default: beside the file"
        )

    def load(self, kind: type[Load], paths: list[Path], options: dict[str, Any], **more: Any) -> None:
        if options["library"] not in directory().administrative:
            raise CommandError(f"There is no administrative library {options['library']}.")
        dry_run, tell = options["dry_run"], self.grouped(options["verbosity"])
        reading = Reading(options["encoding"], options["date_order"], tell)
        stem = _rejects_stem(paths[0])
        if folder := options["rejects"]:
            folder.mkdir(parents=True, exist_ok=True)
            stem = folder / stem.name
        with tell, acting(library=options["library"]), self.progress("Loading") as advance:
            load = kind(reading, dry_run=dry_run, **more)
            try:
                load.run(load.read(*paths), tell, None if dry_run and not folder else stem, advance)
            except ValidationError:
                if load.counts.total():
                    self.summary(
                        f"Before this error: {dict(load.counts)}. Once it is corrected, load the file again."
                    )
                raise
        if load.rejects_path:
            self.summary(f"The rejected rows are in {load.rejects_path}. Correct them, and load that file.")
        self.finish(load.subject, load.counts, dry_run)


class OneFileCommand(LoadCommand):
    kind: type[Load]

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        super().add_arguments(parser)

    def handle(self, *args: object, file: Path, **options: Any) -> None:
        self.load(self.kind, [file], options)
