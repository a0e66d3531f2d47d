"""A site that the released code built, and the ways by which today's code takes it over."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import psycopg

from tests.harness.processes import Processes
from tests.harness.servers import PostgreSQL
from tests.harness.site import Site
from tests.releases.history import OlderSite
from tests.releases.rows import Tables, read_tables

_INGREDIENTS = Path(__file__).with_name("ingredients.py")


@dataclass(frozen=True)
class Released:
    """Nothing changes it once it is built: each upgrade works on a copy."""

    folder: Path
    server: PostgreSQL | None
    backup: Path
    tables: Tables
    made: dict[str, dict[str, object]]  # What each ingredient returned.


def build_released_site(source: Path, folder: Path, server: PostgreSQL | None) -> Released:
    site = OlderSite(source, folder / "site", DATABASE_URL=server.database("released") if server else "")
    assert Path(site.python("import patrons; print(patrons.__file__)")).is_relative_to(source)
    site.run("demo", "--no-serve")
    made = site.python(f"import runpy; runpy.run_path({str(_INGREDIENTS)!r}, run_name='__main__')")
    site.run("verify_logs")  # Leaves a checkpoint, to which today's code is then held.
    site.run("backup", folder / "backup.zip")
    return Released(site.folder, server, folder / "backup.zip", read_tables(site), json.loads(made))


def _new_site(released: Released, processes: Processes, template: str = "template0") -> Site:
    name, url = processes.folder.name, ""
    if released.server:
        with psycopg.connect(released.server.url(), autocommit=True) as link:
            link.execute(f'CREATE DATABASE "{name}" TEMPLATE {template}')
        url = released.server.url(name)
    return Site(processes, processes.folder / "site", DATABASE_URL=url)


def init_in_place(released: Released, processes: Processes) -> Site:
    site = _new_site(released, processes, template="released")
    shutil.copytree(released.folder, site.folder)
    site.run("init")
    return site


def restore_into_nothing(released: Released, processes: Processes) -> Site:
    site = _new_site(released, processes)
    site.run("restore", released.backup)
    return site


def restore_after_init(released: Released, processes: Processes) -> Site:
    """The tables are today's by then, so the restore has to take them back to the release's first."""
    site = _new_site(released, processes)
    site.run("init")
    site.run("restore", released.backup)
    return site


WAYS = [init_in_place, restore_into_nothing, restore_after_init]
