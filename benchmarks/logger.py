"""The logger's pages at two sizes.

Entries are made in SQL, 5,000 a day and three to a loan, with placeholder seals. P0 has three in ten. One loan in
ten is imported, and some of those have a sequence of another day. Several broad filters never meet.
"""

import os
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from django.db import connection
from django.test import Client
from django.utils import timezone

from benchmarks.tools import FULL, analyse, median_ms, say, seconds
from circulation.models import CirculationLogEntry, Loan
from common.db.bulk import insert_all, reserve_keys_through
from common.paging import encode_cursor
from tests import making
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

LARGE = int(os.environ.get("ENTRIES", 5_000_000 if FULL else 500_000))
SMALL, A_DAY, OPEN_LOANS = min(LARGE // 10, 500_000), 5000, 5000
DAYS = LARGE // A_DAY


def fill(
    first: int,
    last: int,
    a_day: int = A_DAY,
    days: int = DAYS,
    more: dict[str, str] | None = None,
    with_indexes: bool = True,
) -> None:
    start = timezone.localdate() - timedelta(days + 1)
    imported, stray = ("FALSE", "FALSE") if more else ("n / 3 % 10 = 7", "n / 3 % 500 = 7")
    if connection.vendor == "postgresql":
        day, numbers = (
            f"(DATE '{start}' + (n / {a_day})::int)",
            f"generate_series({first}::bigint, {last}) AS n",
        )
        digits, prefix = f"to_char({day}, 'YYYYMMDD')::bigint", ""
        day = f"({day} - CASE WHEN {stray} THEN 2 ELSE 0 END)"
        moment = f"{day} + TIME '12:00'"
    else:
        day, numbers = f"date('{start}', '+' || (n / {a_day}) || ' days')", "numbers"
        digits = f"CAST(replace({day}, '-', '') AS integer)"
        day = f"date({day}, CASE WHEN {stray} THEN '-2 days' ELSE '0 days' END)"
        moment = f"{day} || ' 12:00:00'"
        prefix = f"WITH RECURSIVE numbers(n) AS (SELECT {first} UNION ALL SELECT n + 1 FROM numbers WHERE n < {last})"
    item = "(n / 3 * 7919 % 10000)"
    columns = {
        "position": "n",
        "sequence": f"{digits} * 10000000 + n % {a_day} + 1",
        "day": day,
        "at": moment,
        "patron": "CASE WHEN n / 3 % 10 < 3 THEN 'P0' ELSE 'P' || (n / 3 * 104729 % 2000) END",
        "action": (
            "CASE WHEN n % 20011 = 0 THEN '17' WHEN n % 3 = 0 THEN '01' WHEN n % 3 = 2 THEN '03' WHEN n "
            "% 5 = 0 THEN '51' ELSE '12' END"
        ),
        "loan": "n / 3 + 1",
        "charge": "CASE WHEN n % 15 = 10 THEN n END",
        "item": f"'I' || {item}",
        "doc_number": f"{item} / 5 + 1",
        "item_sequence": f"({item} % 5 + 1) * 10",
        "staff": (
            f"CASE WHEN {imported} THEN 'CONV' WHEN n % 9973 = 0 THEN 'rare' "
            "WHEN n % 17 = 5 AND n / 3 % 10 < 3 THEN 'clerk6' ELSE 'clerk' || (n % 17) END"
        ),
        "workstation": (
            f"CASE WHEN {imported} THEN '' WHEN n % 17 = 3 AND n % 11 = 4 THEN 'DESK-5' ELSE 'DESK-' || (n % 11) END"
        ),
        "sublibrary": "CASE WHEN n % 101 = 0 AND n % 11 <> 2 THEN 'WEST' ELSE 'MAIN' END",
        "override": "n % 1009 = 0",
        "text": "'Regular loan'",
        "data": "'Lent “A title of an ordinary length” (I12345), due 2031-01-01 23:59.'",
        "seal": "'placeholder'",
        "imported": imported,
        "out_of_day": stray,
        "anonymised": "FALSE",
        **dict.fromkeys(["link", "previous_link"], "0"),
        **dict.fromkeys(["user_library", "address"], "''"),
        "channel": "'desk'",
        "active_library": "'LIB50'",
        **(more or {}),
    }
    indexes = CirculationLogEntry._meta.indexes
    with connection.schema_editor() as editor:
        for index in indexes:
            editor.remove_index(CirculationLogEntry, index)
        editor.execute(
            f"{prefix} INSERT INTO z309 ({', '.join(columns)}) SELECT {', '.join(columns.values())} FROM {numbers}",
            None,
        )
        for index in indexes if with_indexes else ():
            editor.add_index(CirculationLogEntry, index)
    analyse()


def open_some_loans() -> None:
    """Most are from the last weeks. One in a hundred is from anywhere in the small log."""
    add_loans(OPEN_LOANS, each=5)
    seal_stock()
    loans, top = list(Loan.objects.open().order_by("pk")), LARGE // 3
    Loan.objects.open().delete()
    for index, loan in enumerate(loans):
        loan.number = top - (2 * index if index % 100 else 1 + 2 * (index * (SMALL // 7) // OPEN_LOANS))
        loan.loaned_at = timezone.now() - timedelta(DAYS + 1 - (loan.number - 1) * 3 // A_DAY)
    insert_all(loans)
    seal_stock()
    reserve_keys_through(Loan, top + 10)


class Timing(NamedTuple):
    ms: float
    relative: float  # To a request that reads no log, so that a machine's changing speed cancels out.


def timing(request: Callable[[], object], control: Callable[[], object]) -> Timing:
    pairs = [(seconds(request), seconds(control)) for _ in range(7)]
    return Timing(median_ms([one for one, _ in pairs]), median(one / other for one, other in pairs))


def plain_reading(query: dict[str, Any], after: int | None) -> list[int]:
    """The sequences that a page must have, in SQL of its own."""
    is_open = "loan IN (SELECT number FROM circulation_loan)"
    special = {
        "kind": {"cash": "action = '51'", "loan": "action <> '51'"}.get,
        "state": {"open": is_open, "closed": f"NOT {is_open}"}.get,
        "order": lambda order: "TRUE",
        "override": "override = {}".format,
        "date_from": "day >= '{}'".format,
        "date_to": "day <= '{}'".format,
        "patron": lambda card: f"patron = 'P{card[1:]}'",
        "item": lambda code: f"doc_number = {int(code[1:]) // 5 + 1} AND item = '{code}'",
        "action": lambda codes: (
            f"action IN ({str(codes).strip('[]') if isinstance(codes, list) else repr(codes)})"
        ),
    }
    terms = [
        special[name](value) if name in special else f"{name} = {value!r}" for name, value in query.items()
    ]
    beyond, direction = (">", "ASC") if "order" in query else ("<", "DESC")
    terms.append(f"sequence {beyond} {after}" if after else "TRUE")
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT sequence FROM z309 WHERE {' AND '.join(terms)} ORDER BY sequence {direction} LIMIT 50"
        )
        return [sequence for (sequence,) in cursor.fetchall()]


def page_times(size: int, clients: dict[str, tuple[Client, str]]) -> dict[str, Timing]:
    control = partial(clients["API"][0].get, "/api/v1/items/?limit=20")
    assert control().status_code == 200
    middle = CirculationLogEntry.objects.get(pk=LARGE - size // 2)
    filters: dict[str, Any] = {
        "none": {},
        "oldest first": {"order": "oldest"},
        "heavy patron": {"patron": "P0"},
        "patron": {"patron": "C7"},
        "item": {"item": "I77"},
        "loan": {"loan": middle.loan},
        "rare action": {"action": "17"},
        "three actions": {"action": ["01", "17", "30"]},
        "cash": {"kind": "cash"},
        "loans": {"kind": "loan"},
        "a week": {"date_from": middle.day - timedelta(3), "date_to": middle.day + timedelta(3)},
        "until a day": {"date_to": middle.day},
        "staff": {"staff": "clerk3"},
        "rare staff": {"staff": "rare"},
        "workstation": {"workstation": "DESK-1"},
        "sublibrary": {"sublibrary": "WEST"},
        "override": {"override": "true"},
        "open": {"state": "open"},
        "closed": {"state": "closed"},
        "open, oldest first": {"state": "open", "order": "oldest"},
        "heavy patron's cash": {"patron": "P0", "kind": "cash"},
        "staff, action and day": {"staff": "clerk3", "action": "03", "date_from": middle.day},
        "patron and common action": {"patron": "C7", "action": "01"},
        "override at one sublibrary": {"override": "true", "sublibrary": "MAIN"},
        "imported, of a week": {
            "staff": "CONV",
            "date_from": middle.day,
            "date_to": middle.day + timedelta(6),
        },
        "a clerk and a desk that never meet": {"staff": "clerk3", "workstation": "DESK-4"},
        "a desk and a sublibrary that never meet": {"workstation": "DESK-2", "sublibrary": "WEST"},
        "the heavy patron and a clerk who never meet": {"patron": "P0", "staff": "clerk5"},
        "imported ones and a desk, which never meet": {"staff": "CONV", "workstation": "DESK-1"},
        "a clerk's rare action": {"staff": "clerk3", "action": "17"},
        "a sublibrary's loans": {"sublibrary": "MAIN", "kind": "loan"},
        "open, by a rare clerk": {"state": "open", "staff": "rare"},
        "a copy and a clerk": {"item": "I77", "staff": "clerk3"},
        "five at once": {
            "patron": "P0",
            "staff": "clerk3",
            "workstation": "DESK-1",
            "kind": "cash",
            "override": "false",
        },
    }
    times = {}
    for name, query in filters.items():
        for depth, cursor in (
            ("first", {}),
            ("deep", {"cursor": encode_cursor([middle.sequence, middle.pk])}),
        ):
            found = clients["API"][0].get(clients["API"][1], query | cursor).json()["results"]
            expected = plain_reading(query, middle.sequence if cursor else None)
            assert [int(one["sequence"]) for one in found] == expected, (name, depth)
            for where, (client, path) in clients.items():
                assert client.get(path, query | cursor).status_code == 200
                times[f"{name}, {depth}, {where}"] = timing(
                    partial(client.get, path, query | cursor), control
                )
    return times


def main(site: Site) -> None:
    add_patrons(2000), add_items(10_000)
    open_some_loans()
    analyse()
    admin = Client(SERVER_NAME="localhost")
    admin.force_login(making.staff("supervisor"))
    api = Client(SERVER_NAME="localhost", headers=site.token())
    clients = {
        "admin": (admin, "/admin/circulation/circulationlogentry/"),
        "API": (api, "/api/v1/circulation-log/"),
    }
    fill(LARGE - SMALL + 1, LARGE)
    before = page_times(SMALL, clients)
    fill(1, LARGE - SMALL)
    after = page_times(LARGE, clients)
    small, large = ({name: one.ms for name, one in times.items()} for times in (before, after))
    growth = {name: after[name].relative / before[name].relative for name in after}
    say(
        f"{len(large)} pages at {LARGE:,} entries", f"median {sorted(large.values())[len(large) // 2]:.0f} ms"
    )
    for name in sorted(large, key=large.__getitem__)[-4:]:
        say(f"  slowest: {name}", f"{large[name]:.0f} ms")
    for name in sorted(growth, key=growth.__getitem__)[-6:]:
        say(
            f"  most growth from {SMALL:,}: {name}",
            f"{growth[name]:.2f} x ({small[name]:.0f} to {large[name]:.0f} ms)",
        )
    say(
        "  pages over 100 ms; over 1.5 x",
        f"{sum(one > 100 for one in large.values())}; {sum(one > 1.5 for one in growth.values())}",
    )
    for path in ("/admin/", "/admin/circulation/loan/desk/?patron=P0", "/admin/patrons/patron/P0/change/"):
        say(f"  {path}", f"{median_ms([seconds(partial(admin.get, path)) for _ in range(5)]):.0f} ms")
