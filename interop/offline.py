"""Aleph's offline circulation files."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.services import find_item
from circulation.services.offline import lend_offline, return_offline
from interop.files.fixed_width import Layout
from interop.files.loading import CREATED, UNCHANGED, RowByRowLoad, already_applied, line_digest, mark_applied
from interop.files.rows import Row, Source, bad
from interop.tables.codecs import read_moment
from interop.tables.transfer import fixed_width_rows
from patrons.identifiers.lookup import find_patron

LAYOUT = Layout("DATE 8n, TIME 4n, ACTION 1, ITEM 80, PATRON 255")


class OfflineLoad(RowByRowLoad):
    subject = "Offline transactions"

    def read(self, *paths: Path) -> Source:
        return Source(self._merged_by_time(paths), ".txt")

    def _merged_by_time(self, paths: tuple[Path, ...]) -> Iterator[Row]:
        with closing(sqlite3.connect("")) as spool:  # Sorts on disk, in a file that removes itself.
            spool.execute("CREATE TABLE lines (minute TEXT, place TEXT, raw TEXT, content TEXT)")
            for path in dict.fromkeys(paths):
                for row in fixed_width_rows(path, [LAYOUT], self.reading, f"{path.name}, "):
                    if isinstance(row.values, Exception):
                        yield row
                    else:
                        spool.execute(
                            "INSERT INTO lines VALUES (?, ?, ?, ?)",
                            (row.raw[:12], *row[:2], json.dumps(row.values)),
                        )
            current, seen, previous = "", Counter[tuple[str, ...]](), dict[str, tuple[str, ...]]()
            for minute, place, raw, content in spool.execute("SELECT * FROM lines ORDER BY minute, rowid"):
                if minute != current:
                    current, seen, previous = minute, Counter(), {}
                values = {name: text.strip().upper() for name, text in json.loads(content).items()}
                # An item can go out, back and out again within a minute. A line that merely repeats is one line.
                line = tuple(values.values())
                seen[line] += previous.get(values["ITEM"]) != line
                previous[values["ITEM"]] = line
                yield Row(place, raw, {**values, "digest": line_digest("offline", line, seen[line])})

    def store_row(self, row: Row) -> str:
        values = row.values
        if already_applied([values["digest"]]):
            return UNCHANGED
        try:
            moment = read_moment(values["DATE"], values["TIME"], timezone.get_default_timezone())
        except ValueError as error:
            raise bad("date", str(error)) from None
        if not moment or values["ACTION"] not in ("L", "R"):
            raise ValidationError("A line begins with YYYYMMDDHHMM, then L for a loan or R for a return.")
        item = find_item(values["ITEM"])
        if values["ACTION"] == "R":
            route = return_offline(item, moment).route
            notes = [f"{item}: {route.sentence}"] if route.needs_staff else []
        else:
            loan = lend_offline(find_patron(values["PATRON"], self.reach), item, moment)
            notes = [f"{item} was lent in spite of this: {block.sentence}" for block in loan.ignored_blocks]
        mark_applied([values["digest"]])
        for note in notes:
            self.note(f"{row.place}: {note}")
        return CREATED
