"""Importing Z309 beside a raw bulk insert."""

from datetime import date, timedelta
from pathlib import Path

from django.db import connection, transaction
from django.db.backends.utils import CursorWrapper

from benchmarks.tools import FULL, analyse, command_cost, say, seconds
from circulation.models import CirculationLogEntry
from journal.triggers import drop_triggers
from tests.harness.site import Site

ROWS = 1_000_000 if FULL else 100_000
_RAW_CHUNK = 10_000


def write_entries(path: Path, numbers: range) -> Path:
    with path.open("w") as file:
        for n in numbers:
            day, loan = f"{date(2015, 1, 1) + timedelta(n // 2000):%Y%m%d}", n // 2 + 1
            keys = (
                f"{f'ID{loan * 7919 % 50_000}':12}{day}{n % 2000 + 1:07}{loan:09}"
                f"{loan * 31 % 200_000 + 1:09}000010{'0' * 27}"
            )
            action = "01NRegular loan" if n % 2 else "03NRegular return"
            file.write(
                f"{keys}{f'CLERK{n % 17}':10}{'192.0.2.7':20}{day}1030{action:53}"
                f"{f'Due date {day}, item {loan}':2000}\n"
            )
    return path


def raw_insert_seconds() -> float:
    """The imported rows once more, ready-made, into the same emptied table by the driver's fastest way."""
    drop_triggers()
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE ready_made AS SELECT * FROM z309")
        cursor.execute("CREATE UNIQUE INDEX ready_made_order ON ready_made (position)")
        cursor.execute("TRUNCATE z309" if connection.vendor == "postgresql" else "DELETE FROM z309")
        analyse()
        total = 0.0
        for after in range(0, ROWS, _RAW_CHUNK):
            cursor.execute(
                "SELECT * FROM ready_made WHERE position > %s ORDER BY position LIMIT %s", [after, _RAW_CHUNK]
            )
            rows = [
                [str(value) if isinstance(value, date) else value for value in row]
                for row in cursor.fetchall()
            ]
            total += seconds(lambda rows=rows: _insert(cursor, rows))
    return total


@transaction.atomic
def _insert(cursor: CursorWrapper, rows: list[list[object]]) -> None:
    if connection.vendor == "sqlite":
        cursor.executemany(f"INSERT INTO z309 VALUES ({', '.join(['%s'] * len(rows[0]))})", rows)
        return
    with cursor.copy("COPY z309 FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def main(site: Site) -> None:
    folder = site.folder.parent
    file = write_entries(folder / "z309.seqaa", range(ROWS))
    rehearsed = command_cost(
        site, "import_table", "z309", write_entries(folder / "tenth.seqaa", range(ROWS // 10)), "--dry-run"
    )
    imported = command_cost(site, "import_table", "z309", file)
    file.unlink()
    assert CirculationLogEntry.objects.count() == ROWS
    analyse()
    raw = raw_insert_seconds()
    say(
        f"import {ROWS:,} Z309 rows",
        f"{imported}, {imported.seconds / raw:.1f} x a raw bulk insert ({raw:.1f} s)",
    )
    say("  a tenth of them, as a dry run", f"{rehearsed.megabytes:.0f} MB")
