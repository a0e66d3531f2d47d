"""The logger's pages at two sizes, and the desk with an empty log and a full one.

Entries are made in SQL, 5,000 a day and three to a loan, with placeholder seals. P0 has three in ten.
"""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from django.db import connection
from django.test import Client
from django.utils import timezone

from benchmarks.tools import FULL, Http, analyse, median_ms, p95_ms, say, seconds
from circulation.models import CirculationLogEntry, Loan
from common.db.bulk import insert_all, reserve_keys_through
from common.paging import encode_cursor
from journal.models import Head
from journal.triggers import rewriting
from tests import making
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

LARGE = 5_000_000 if FULL else 500_000
SMALL, A_DAY, OPEN_LOANS = LARGE // 10, 5000, 5000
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
    if connection.vendor == "postgresql":
        day, numbers = (
            f"(DATE '{start}' + (n / {a_day})::int)",
            f"generate_series({first}::bigint, {last}) AS n",
        )
        digits, moment, prefix = f"to_char({day}, 'YYYYMMDD')::bigint", f"{day} + TIME '12:00'", ""
    else:
        day, numbers = f"date('{start}', '+' || (n / {a_day}) || ' days')", "numbers"
        digits, moment = f"CAST(replace({day}, '-', '') AS integer)", f"{day} || ' 12:00:00'"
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
        "staff": "CASE WHEN n % 9973 = 0 THEN 'rare' ELSE 'clerk' || (n % 17) END",
        "workstation": "'DESK-' || (n % 11)",
        "sublibrary": "CASE WHEN n % 101 = 0 THEN 'WEST' ELSE 'MAIN' END",
        "override": "n % 1009 = 0",
        "text": "'Regular loan'",
        "data": "'Lent “A title of an ordinary length” (I12345), due 2031-01-01 23:59.'",
        "seal": "'placeholder'",
        **dict.fromkeys(["imported", "out_of_day", "anonymised"], "FALSE"),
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
    pairs = [(seconds(request), seconds(control)) for _ in range(9)]
    return Timing(median_ms([one for one, _ in pairs]), median(one / other for one, other in pairs))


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
    }
    times = {}
    for name, query in filters.items():
        for depth, cursor in (
            ("first", {}),
            ("deep", {"cursor": encode_cursor([middle.sequence, middle.pk])}),
        ):
            for where, (client, path) in clients.items():
                assert client.get(path, query | cursor).status_code == 200
                times[f"{name}, {depth}, {where}"] = timing(
                    partial(client.get, path, query | cursor), control
                )
    return times


def desk_times(http: Http, card: str) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {"bare": [], "loan": [], "return": []}
    for number in range(OPEN_LOANS, OPEN_LOANS + 300):
        times["bare"].append(http.timed("bare/", {"text": "A note"}))
        times["loan"].append(http.timed("loans/", {"patron": card, "item": f"I{number}"}))
        times["return"].append(http.timed("returns/", {"item": f"I{number}"}))
    return times


def clear_log() -> None:
    with rewriting(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM z309")


def main(site: Site) -> None:
    add_patrons(2000), add_items(10_000)
    open_some_loans()
    analyse()
    http = Http(site.serve().port)
    desk_times(http, "C1"), clear_log()
    empty = desk_times(http, "C0")
    clear_log()
    admin = Client(SERVER_NAME="localhost")
    admin.force_login(making.staff("supervisor"))
    api = Client(SERVER_NAME="localhost", headers=http.headers)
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
    Head.objects.filter(log="z309").update(position=LARGE)
    full = desk_times(Http(http.link.port), "C0")
    bare = median_ms(full["bare"])
    say(
        "bare authenticated DRF insert",
        f"{bare:.1f} ms ({median_ms(empty['bare']):.1f} ms beside the empty log)",
    )
    for name in ("loan", "return"):
        typical, when_empty = median_ms(full[name]), median_ms(empty[name]) / median_ms(empty["bare"])
        figures = f"{typical:.1f} ms, p95 {p95_ms(full[name]):.1f} ms, {typical / bare:.2f} x bare"
        say(f"{name} for the heavy patron", f"{figures}, {typical / bare / when_empty:.2f} x empty log")
