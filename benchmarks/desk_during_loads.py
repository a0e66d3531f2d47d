"""How long a loan takes while a large file is rehearsed or loaded."""

import time
from itertools import count

from benchmarks.patron_loads import PATRONS, write_patrons
from benchmarks.tools import Http, analyse, p95_ms, say
from tests.harness.site import Site
from tests.harness.stock import add_items, add_patrons, seal_stock


def main(site: Site) -> None:
    add_patrons(4000), add_items(40_000)
    seal_stock()
    analyse()
    file = write_patrons(site.folder.parent / "patrons.csv", range(PATRONS))
    changed = file.with_name("changed.csv")
    changed.write_text(
        "".join(file.read_text().replace("Placeholder", "Renamed").splitlines(True)[: PATRONS // 20])
    )
    http, numbers = Http(site.serve().port), count()
    for label, words in {
        f"a dry run of {PATRONS:,} patrons": [file, "--dry-run"],
        "their load": [file],
        "a load that changes a twentieth of them": [changed],
    }.items():
        loading, times = site.start("load_patrons", *words), []
        while loading.popen.poll() is None:
            number = next(numbers)
            times.append(http.timed("loans/", {"patron": f"C{number % 4000}", "item": f"I{number}"}))
            time.sleep(0.05)
        assert loading.popen.returncode == 0, loading.log.read_text()
        say(f"a loan during {label}", f"p95 {p95_ms(times):.0f} ms, longest {max(times) * 1000:.0f} ms")
