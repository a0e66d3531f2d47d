"""The released site is built once for each database, and taken over once in each way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from subprocess import CompletedProcess
from typing import NamedTuple

import pytest

from tests.harness.processes import Processes
from tests.harness.servers import PostgreSQL
from tests.harness.site import Site, fetch
from tests.releases.history import COMMIT, export
from tests.releases.rows import Tables, read_tables
from tests.releases.sites import WAYS, Released, build_released_site


class Case(NamedTuple):
    database: str
    way: Callable[[Released, Processes], Site]


@dataclass(frozen=True)
class Upgraded:
    """A site that today's code serves. Tests share it, so each changes only its own ingredient."""

    site: Site
    url: str
    staff_token: str
    # Both from before the server started, and with it the work that was waiting.
    tables: Tables
    verification: CompletedProcess[str]

    def call(self, route, body=None, token=None):
        """A POST if there is a body. The token is the released one for staff, unless another or "" is given."""
        token = self.staff_token if token is None else token
        return fetch(
            f"{self.url}/api/v1/{route}", body, headers={"Authorization": f"Bearer {token}"} if token else {}
        )

    def read(self, route, body=None, token=None):
        status, answer = self.call(route, body, token)
        assert status in (200, 201), answer
        return answer


@pytest.fixture(scope="module")
def released_on(tmp_path_factory):
    """Not a fixture with parameters, which pytest would build again whenever it changed between them."""
    source = export(COMMIT, tmp_path_factory.mktemp("source"))
    with Processes(tmp_path_factory.mktemp("servers")) as processes:

        @cache
        def build(database):
            server = PostgreSQL(processes, "fsync=off") if database == "postgresql" else None
            return build_released_site(source, tmp_path_factory.mktemp("released"), server)

        yield build


@pytest.fixture(
    scope="module",
    params=[Case(database, way) for database in ("sqlite", "postgresql") for way in WAYS],
    ids=lambda case: f"{case.database}-{case.way.__name__}",
)
def case(request):
    return request.param


@pytest.fixture(scope="module")
def released(case, released_on):
    return released_on(case.database)


@pytest.fixture(scope="module")
def upgraded(case, released, tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("upgraded")) as processes:
        site = case.way(released, processes)
        tables, verification = read_tables(site), site.attempt("verify_logs")
        yield Upgraded(site, site.serve().url, released.made["tokens"]["staff"], tables, verification)
