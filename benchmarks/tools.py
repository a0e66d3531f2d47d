import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from http.client import HTTPConnection
from typing import Any, NamedTuple

from django.conf import settings
from django.core.management import call_command
from django.db import connection

from libraries.tokens import issue_token
from tests.harness.processes import Processes
from tests.harness.site import ROOT, Site

FULL = bool(os.environ.get("BENCHMARK_FULL"))


def start(main: Callable[[Site], None]) -> None:
    call_command("migrate", verbosity=0)
    call_command("migrate", verbosity=0, run_syncdb=True)
    with Processes(settings.DATA_DIR.parent) as processes:
        shared = {name: os.environ[name] for name in ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")}
        main(Site(processes, settings.DATA_DIR, **shared))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def median_ms(samples: Sequence[float]) -> float:
    return statistics.median(samples) * 1000


def p95_ms(samples: Sequence[float]) -> float:
    return statistics.quantiles(samples, n=20, method="inclusive")[-1] * 1000


def say(label: str, figures: str) -> None:
    print(f"{label:57} {figures}", flush=True)


def analyse() -> None:
    """As autovacuum would have by now. SQLite gets no such help, since the product gives it none."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")
            cursor.execute("CHECKPOINT")


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


# A child inherits its parent's peak, so a small go-between starts the command and reports on it.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command_cost(site: Site, *words: object) -> Cost:
    """Of a whole `aleph-site` command, start-up included."""
    began = time.perf_counter()
    command = [sys.executable, "-c", _PEAK, sys.executable, "manage.py", *map(str, words)]
    done = subprocess.run(command, env=site.env, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return Cost(time.perf_counter() - began, int(done.stdout) / 1024)


class Http:
    """One kept-alive connection to the API."""

    def __init__(self, port: int, scope: str = "staff") -> None:
        self.link = HTTPConnection("127.0.0.1", port, timeout=120)
        self.headers = {
            "Authorization": f"Bearer {issue_token('bench', scope)}",
            "Content-Type": "application/json",
        }

    def call(self, path: str, data: Any = None) -> Any:
        self.link.request(
            "GET" if data is None else "POST", f"/api/v1/{path}", data and json.dumps(data), self.headers
        )
        response = self.link.getresponse()
        body = response.read()
        assert response.status < 300, body
        return json.loads(body)

    def timed(self, path: str, data: Any = None) -> float:
        return seconds(lambda: self.call(path, data))
