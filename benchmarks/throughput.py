"""Loans a second, sustained by eight desks through gunicorn."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.tools import FULL, Http, analyse, p95_ms, say
from tests.harness.site import Site
from tests.harness.stock import add_items, add_patrons, seal_stock

DESKS, SECONDS, ITEMS = 8, 30 if FULL else 5, 40_000


def _lend(until: float, desk: int, http: Http) -> list[float]:
    times = []
    for number in range(desk, ITEMS, DESKS):
        if time.monotonic() > until:
            break
        times.append(http.timed("loans/", {"patron": f"C{number % 4000}", "item": f"I{number}"}))
    return times


def main(site: Site) -> None:
    add_patrons(4000), add_items(ITEMS)
    seal_stock()
    analyse()
    port = site.gunicorn(workers=os.cpu_count() or 2).port
    desks, began = [Http(port) for _ in range(DESKS)], time.monotonic()
    with ThreadPoolExecutor(DESKS) as pool:
        times = [
            one for desk in pool.map(partial(_lend, began + SECONDS), range(DESKS), desks) for one in desk
        ]
    say(
        f"{DESKS} desks for {SECONDS} s",
        f"{len(times) / (time.monotonic() - began):.0f} loans a second, p95 {p95_ms(times):.0f} ms",
    )
    site.run("verify_logs")  # Writers at the same moment must leave every seal right.
