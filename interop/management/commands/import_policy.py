from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from common.commands import Command as BaseCommand
from interop.policy.importing import import_policy
from interop.policy.report import Topic


class Command(BaseCommand):
    help = "Import one administrative library's loan policy from Aleph's tables. Safe to repeat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="a table, or a folder of them"
        )
        parser.add_argument("--library", required=True, metavar="CODE", help="the administrative library")
        parser.add_argument("--encoding", help="of files that are not Unicode, such as iso-8859-2")
        parser.add_argument(
            "--dry-run", action="store_true", help="report what would happen, and change nothing"
        )

    def handle(self, *args: object, paths: list[Path], library: str, **options: Any) -> None:
        report = import_policy(paths, library, options["encoding"], options["dry_run"])
        for line in report.lines():
            self.summary(line)
        if not report.notes[Topic.DIFFERENT]:
            self.summary("Our choice agrees with Aleph's first match in every combination.")
        unread = {place for places in report.notes[Topic.UNREAD].values() for place in places}
        counts = {what: count for what, count in {**report.counts, "rejected": len(unread)}.items() if count}
        self.finish(f"Policy of {library.upper()}", counts, options["dry_run"])
