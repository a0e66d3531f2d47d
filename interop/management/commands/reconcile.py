from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.db.models import F, Sum

from circulation.models import Charge
from common.commands import Command as BaseCommand
from common.money import format_money
from interop.files.loading import CREATED, REJECTED, UNCHANGED, UPDATED
from interop.files.rows import Reading, Row
from interop.tables import TABLES
from interop.tables.side_files import SideFile, number_map
from interop.tables.transfer import TableImport
from patrons.models import PATRON_ID, Patron

_MOST_NAMED = 20


class Comparison(TableImport):
    """A dry run that names the first rows that do not agree."""

    only_compares = True

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, dry_run=True, **options)
        self.findings: list[str] = []

    def count(self, row: Row, outcome: str) -> None:
        super().count(row, outcome)
        if outcome != UNCHANGED and len(self.findings) < _MOST_NAMED:
            self.findings.append(f"{row.place} {'differs' if outcome == UPDATED else 'is missing'}")


class Command(BaseCommand):
    help = (
        "Show each table's count and the open balance, and compare them with Aleph's files. Changes nothing."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", metavar="TABLE=FILE", nargs="*", help="such as z303=z303.seqaa")
        parser.add_argument("--map", type=Path, help="as for import_table z30")
        parser.add_argument("--same-numbers", action="store_true", help="as for import_table z30")
        parser.add_argument("--encoding")

    def handle(self, *args: object, files: list[str], **options: Any) -> None:
        paths = {name.lower(): Path(path) for name, _, path in (one.partition("=") for one in files)}
        if unknown := set(paths) - set(TABLES):
            raise CommandError(f"{unknown.pop()} is no table. Give each file as TABLE=FILE.")
        self.reading = Reading(options["encoding"], warn=lambda sentence: None)
        self.same_numbers = options["same_numbers"]
        self.map, self.file_balance, problems = options["map"], 0, []
        for name, table in TABLES.items():
            line = f"{name.upper():5}{table().exported().count():>12,} here"
            if name in paths:
                comparison = self._compare(name, paths[name])
                counts = comparison.counts
                missing = counts[CREATED] + counts[REJECTED]
                line += (
                    f"{counts.total():>12,} in the file: {counts[UNCHANGED]:,} agree, "
                    f"{counts[UPDATED]:,} differ, {missing:,} missing"
                )
                line += "".join(f"\n     {finding}" for finding in comparison.findings)
                if comparison.findings:
                    problems.append(f"{name.upper()} does not match its file.")
            self.stdout.write(line)
        balance = Charge.objects.balance()
        self.stdout.write(
            f"Open balance: {format_money(balance)} here"
            + f", {format_money(self.file_balance)} in the file" * ("z31" in paths)
        )
        if "z31" in paths and balance != self.file_balance:
            problems.append("The open balances differ.")
        if problems := [*problems, *_inner_problems()]:
            raise CommandError(" ".join(problems))
        self.summary("Everything agrees.")

    def _compare(self, name: str, path: Path) -> Comparison:
        side_file = SideFile(number_map(self.map, self.reading)) if self.map and name == "z30" else None
        load = Comparison(self.reading, TABLES[name], side_file, same_numbers=self.same_numbers)
        source = load.read(path)
        if name == "z31":
            source.rows = map(self._added_up, source.rows)
        load.run(source, reject=lambda sentence: None)
        return load

    def _added_up(self, row: Row) -> Row:
        values = row.values if isinstance(row.values, dict) else {}
        if values.get("STATUS") in ("O", "T") and values.get("SUM", "").isdecimal():
            self.file_balance += int(values["SUM"]) * (-1 if values.get("CREDIT-DEBIT") == "C" else 1)
        return row


def _inner_problems() -> Iterator[str]:
    if count := Patron.objects.exclude(identifiers__key_type=PATRON_ID).count():
        yield f"{count:,} patrons have no ID of type 00."
    settled = Charge.objects.annotate(total=Sum("settlements__amount", default=0))
    if count := settled.exclude(total=F("paid") + F("waived")).count():
        yield f"{count:,} charges do not match their payments and waivers."
