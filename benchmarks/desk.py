"""A loan and a return over HTTP beside a bare insert, and how long a loan holds the logs' counters."""

import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

from django.db import connection

from benchmarks.tools import Http, analyse, median_ms, p95_ms, say, seconds
from catalog.services import find_item
from circulation.services.lending import lend
from patrons.models import Patron
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

OPEN_LOANS, TIMED = 5000, 300


def time_requests(http: Http) -> None:
    times: dict[str, list[float]] = {"bare": [], "loan": [], "return": []}
    for number in range(OPEN_LOANS, OPEN_LOANS + TIMED):
        times["bare"].append(http.timed("bare/", {"text": "A note"}))
        times["loan"].append(http.timed("loans/", {"patron": f"C{number % 50}", "item": f"I{number}"}))
        times["return"].append(http.timed("returns/", {"item": f"I{number}"}))
    bare = median_ms(times.pop("bare"))
    say("bare authenticated DRF insert", f"{bare:.1f} ms")
    for name, samples in times.items():
        say(
            name,
            f"{median_ms(samples):.1f} ms, p95 {p95_ms(samples):.1f} ms, {median_ms(samples) / bare:.2f} x bare",
        )


def time_counters() -> None:
    """From sending the statement that takes the first counter until the commit has come back."""
    taken, held = list[float](), list[float]()

    def watch(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if "INSERT INTO journal_head" in sql:
            taken.append(time.perf_counter())
        return execute(sql, *rest)

    def timed_commit() -> None:
        commits.append(seconds(commit))

    commit, commits = connection.commit, list[float]()
    with connection.execute_wrapper(watch), patch.object(connection, "commit", timed_commit):
        for number in range(OPEN_LOANS, OPEN_LOANS + TIMED):
            taken.clear()
            lend(Patron.objects.get(pk=f"P{number % 500}"), find_item(f"I{number}"))
            held.append(time.perf_counter() - taken[0])
    say(
        "a loan holds the counters",
        f"{median_ms(held):.2f} ms, a ceiling of {1000 / median_ms(held):.0f} loans a second",
    )
    say("  of which the commit", f"{median_ms(commits):.2f} ms")


def main(site: Site) -> None:
    add_patrons(2000), add_items(10_000), add_loans(OPEN_LOANS, each=5)
    seal_stock()
    analyse()
    time_requests(Http(site.serve().port))
    if connection.vendor == "postgresql":
        time_counters()
