from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from common.commands import Command as BaseCommand
from common.db.snapshots import consistent_reading
from common.files import private_file
from interop.tables import TABLES
from interop.tables.patrons import Identifiers
from interop.tables.side_files import hashes_header
from interop.tables.transfer import csv_export_lines, exported_instances, fixed_width_lines
from journal.services import note_export


class Command(BaseCommand):
    help = "Export an Aleph table, in UTF-8."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", type=str.lower, choices=list(TABLES))
        parser.add_argument("--output", type=Path, help="default: standard output")
        parser.add_argument("--layout", choices=["classic", "22"], default="classic")
        parser.add_argument(
            "--format", choices=["fixed", "csv"], default="fixed", help="csv is like an SQL export"
        )
        parser.add_argument(
            "--hashes", type=Path, help="for z308: also write the hashes that keep sign-ins working"
        )

    def handle(self, *args: object, **options: Any) -> None:
        table, counts = TABLES[options["table"]](), Counter(written=0, rejected=0)
        if options["hashes"] and not isinstance(table, Identifiers):
            raise CommandError("--hashes goes with z308.")

        def reject(sentence: str) -> None:
            counts["rejected"] += 1
            self.summary(sentence)

        layout = table.newer if options["layout"] == "22" and table.newer else table.classic
        is_csv = options["format"] == "csv"
        note_export(f"the table {table.name.upper()}{' with its hashes' * bool(options['hashes'])}")
        with (
            consistent_reading(),
            self.output(options["output"]) as write,
            self.progress("Exporting") as advance,
        ):
            for count, line in enumerate(
                csv_export_lines(table) if is_csv else fixed_width_lines(table, layout, reject, self.summary),
                1,
            ):
                write(line)
                counts["written"] = count - 2 * is_csv
                advance(count)
            if options["hashes"]:
                with private_file(options["hashes"]) as file:
                    file.write(hashes_header())
                    for one in exported_instances(table):
                        file.write(
                            f"{one.verification}\t{Identifiers.side_key(one)}\n" if one.verification else ""
                        )
        self.finish(table.name.upper(), counts)
