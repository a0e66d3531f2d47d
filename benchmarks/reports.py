"""Every report over five years of entries, and undoing a batch renewal beside the batch.

Entries are made in SQL. Eight sublibraries lend 20,000 titles, of which a few are far more popular than the rest.
"""

from datetime import timedelta
from statistics import median

from django.db import connection
from django.utils import timezone

from benchmarks import logger
from benchmarks.tools import FULL, Http, analyse, command_cost, say, seconds
from circulation.models import CirculationLogEntry, Loan
from circulation.reports.listing import REPORTS
from circulation.reports.totals import catch_up
from jobs.models import JobRun
from journal.models import Head
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

ENTRIES, LOANS = (5_000_000, 100_000) if FULL else (500_000, 20_000)
DAYS = 5 * 365


def undo(site: Site) -> None:
    add_patrons(LOANS // 5), add_items(100_000), add_loans(LOANS)
    seal_stock(), analyse()
    renewing = command_cost(site, "run_job", "renew")
    assert Loan.objects.filter(renewals=1).count() == LOANS
    analyse()
    undoing = command_cost(site, "undo_run", JobRun.objects.latest("pk").pk)
    assert not Loan.objects.filter(renewals=1).exists()
    say(
        f"undoing {LOANS:,} renewals",
        f"{undoing}, {undoing.seconds / renewing.seconds:.2f} x the run ({renewing})",
    )


def add_entries() -> None:
    catch_up()
    first = CirculationLogEntry.last_position() + 1
    spread = "(n * 7919 % 10007)"
    title = f"({spread} * {spread} * {spread} / 50105073 + 1)"
    details = (
        """'{"patron_status":"0' || (n % 7) || '","item_status":"0' || (n % 5) || '","collection":"C' || (n % 23) """
        """|| '","amount":"1.25","method":"' || CASE WHEN n % 2 = 0 THEN 'cash' ELSE 'card' END """
        """|| '","waited_days":' || (n % 37) || '}'"""
    )
    a_day, start = (first + ENTRIES) // DAYS, timezone.localdate() - timedelta(DAYS + 1)
    hours, is_postgresql = f"(n / {a_day} * 24 + 8 + n % 13)", connection.vendor == "postgresql"
    moment = (
        f"DATE '{start}' + {hours} * INTERVAL '1 hour'"
        if is_postgresql
        else f"datetime('{start}', {hours} || ' hours')"
    )
    columns = {
        "action": (
            "CASE WHEN n % 20 < 7 THEN '01' WHEN n % 20 < 14 THEN '03' WHEN n % 20 < 17 THEN '12' "
            "WHEN n % 20 = 17 THEN '52' WHEN n % 20 = 18 THEN '80' WHEN n % 200 = 19 THEN '54' ELSE '81' END"
        ),
        "doc_number": title,
        "at": moment,
        "sublibrary": f"'S' || ({title} % 8)",
        "staff": f"'clerk' || ({title} % 8) || (n % 3)",
        "workstation": f"'DESK-' || ({title} % 8)",
        "details": f"({details})::jsonb" if is_postgresql else details,
    }
    logger.fill(first, first + ENTRIES, a_day, DAYS, columns, with_indexes=False)
    Head.objects.filter(log="z309").update(position=first + ENTRIES)
    say(f"counting {ENTRIES:,} entries, as an upgrade does", f"{seconds(catch_up):.0f} s")
    analyse()


def main(site: Site) -> None:
    undo(site), add_entries()
    http, today = Http(site.gunicorn(workers=1).port), timezone.localdate()
    days = f"date_from={today - timedelta(DAYS)}&date_to={today}"
    for report in REPORTS:
        groupings = [
            f"&by={by}" for by, _ in getattr(report.question.base_fields.get("by"), "choices", ())
        ] or [""]
        queries = [f"{by}{place}" for by in groupings for place in ("", "&sublibrary=S3")]
        times = {}
        for query in queries:
            route = f"reports/{report.name}/?{days}{query}"
            assert http.call(route)["results"] or report.name == "idle", route
            times[query] = median(http.timed(route) for _ in range(5))
        slowest = max(times, key=times.get)
        say(
            f"{report.name}, the slowest of {len(times)} questions",
            f"{times[slowest] * 1000:.0f} ms {slowest}",
        )
