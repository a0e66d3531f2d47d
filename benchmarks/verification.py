"""`verify_logs` on a whole site: patrons, copies and loans, and truly sealed entries in all three logs."""

from collections.abc import Callable

from django.db import connection

from benchmarks.tools import FULL, analyse, command_cost, say
from circulation.models import CirculationLogEntry
from common.batches import batched
from journal.actors import Channel, acting
from journal.models import LogEntry, RowSeal, SystemEvent, SystemLogEntry
from journal.operations import atomic_operation, record
from patrons.models import PatronChange, PatronLogEntry
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

PATRONS = 100_000 if FULL else 10_000
_DUE = "2031-01-01T23:59:00+00:00"


def _loan_entry(n: int) -> LogEntry:
    return CirculationLogEntry(
        action="01",
        patron=f"P{n % PATRONS}",
        data=f"Lent “A title of an ordinary length” (I{n % PATRONS}), due 2031-01-01 23:59.",
        details={"sublibrary": "MAIN", "patron_status": "01", "item_status": "01", "due_at": _DUE},
        loan=n + 1,
        item=f"I{n % PATRONS}",
        doc_number=n % PATRONS // 5 + 1,
        item_sequence=10,
        sublibrary="MAIN",
    )


def _patron_entry(n: int) -> LogEntry:
    changes = {"email": {"old": f"old{n}@example.org", "new": f"p{n}@example.org"}}
    return PatronLogEntry(type=PatronChange.ID_UPDATED, patron=f"P{n % PATRONS}", changes=changes)


def _look(n: int) -> LogEntry:
    sentence = "Opened the patron's page or history."
    return SystemLogEntry(event=SystemEvent.VIEWED, data=sentence, subject="patron", patron=f"P{n}")


def _write(count: int, entry: Callable[[int], LogEntry]) -> None:
    for numbers in batched(range(count), 10_000):
        with acting(name="clerk", channel=Channel.DESK, address="192.0.2.7"), atomic_operation():
            record(*map(entry, numbers))


def main(site: Site) -> None:
    add_patrons(PATRONS), add_items(PATRONS), add_loans(PATRONS)
    seal_stock()
    _write(7 * PATRONS, _loan_entry), _write(2 * PATRONS, _patron_entry), _write(PATRONS, _look)
    analyse()
    say(
        f"verify {10 * PATRONS:,} entries and {RowSeal.objects.count():,} live rows",
        str(command_cost(site, "verify_logs")),
    )
    if not FULL:
        say("  the entries alone", str(command_cost(site, "verify_logs", "--seals-only")))
        with connection.cursor() as cursor:
            cursor.execute("UPDATE patrons_patron SET note = 'By hand' WHERE id = 'P77'")
        assert "with the key P77 was changed" in site.attempt("verify_logs").stdout
