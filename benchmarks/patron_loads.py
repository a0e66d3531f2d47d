"""Loading patrons with PINs, beside the code of version 1."""

from pathlib import Path

from django.db import connection

from benchmarks.tools import FULL, analyse, command_cost, say, seconds
from patrons.models import Patron
from tests.harness.site import Site
from tests.releases.history import COMMIT, OlderSite, export

PATRONS = 100_000 if FULL else 10_000


def write_patrons(path: Path, numbers: range) -> Path:
    rows = (f'K{n:07},"Placeholder, Number {n}",p{n}@example.org,2040-12-31,{n:06}\n' for n in numbers)
    path.write_text("barcode,name,email,expires_on,pin\n" + "".join(rows))
    return path


def released_site(beside: Site) -> Site:
    """Empty, and on the same database server."""
    url, folder = beside.env["DATABASE_URL"], beside.folder.parent
    if url:
        with connection.cursor() as cursor:
            cursor.execute("CREATE DATABASE released")
        url = url.rpartition("/")[0] + "/released"
    site = OlderSite(export(COMMIT, folder / "source"), folder / "released", DATABASE_URL=url)
    site.run("init")
    return site


def main(site: Site) -> None:
    file = write_patrons(site.folder.with_name("patrons.csv"), range(PATRONS))
    cost = command_cost(site, "load_patrons", file)
    assert Patron.objects.count() == PATRONS
    analyse()
    released = released_site(site)
    before = seconds(lambda: released.run("load_patrons", file))
    assert released.sql("SELECT count(*) FROM patrons_patron") == [(PATRONS,)]
    say(
        f"load {PATRONS:,} patrons with PINs",
        f"{cost}, {cost.seconds / before:.2f} x version 1's {before:.0f} s",
    )
