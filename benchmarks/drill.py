"""The fault drill: clients work through two web hosts while the drill's own servers are killed or frozen.

Afterwards every acknowledged operation must be there exactly once, with its entries and events.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from random import Random
from typing import Any

from tests.harness.processes import Processes, wait_for
from tests.harness.servers import PostgreSQL, start_mail_process, start_redis
from tests.harness.site import Site, fetch

CLIENTS, BATCH_LOANS, ITEMS = 16, 3000, 40
_TRIES = 400


class Client:
    """Repeats each request, with its key, until some host answers it. The items are shared, so clients collide."""

    def __init__(self, number: int, hosts: list[str], token: dict[str, str]) -> None:
        self.number, self.hosts, self.token, self.random = number, hosts, token, Random(number)
        self.patron = f"P{BATCH_LOANS + number}"
        self.done: Counter[tuple[str, object]] = Counter()
        self.requests = self.retries = 0

    def send(self, path: str, data: Any, method: str = "POST") -> tuple[int, Any]:
        self.requests += 1
        headers = {**self.token, "Idempotency-Key": f"{self.number}-{self.requests}"}
        for _ in range(_TRIES):
            with suppress(OSError, HTTPException):
                status, body = fetch(
                    f"{self.random.choice(self.hosts)}/api/v1/{path}", data, method, headers, timeout=30
                )
                if status < 500:
                    assert status < 300 or status == 409, body
                    return status, body
            self.retries += 1
            time.sleep(0.2)
        raise TimeoutError(f"No host answered {path}")

    def work(self, until: float) -> "Client":
        while time.monotonic() < until:
            item = f"I{BATCH_LOANS + self.random.randrange(ITEMS)}"
            status, loan = self.send("loans/", {"patron": self.patron, "item": item})
            if status == 201:
                self.done["01", loan["number"]] += 1
                self.done["03", self.send("returns/", {"item": item})[1]["loan"]] += 1
            fee = {"patron": self.patron, "amount": "2.00", "description": "Drill"}
            charge = self.send("charges/", fee)[1]["number"]
            self.done["51", charge] += 1
            for action in ("53", "52"):
                self.done[action, charge] += self.send(f"charges/{charge}/pay/", {"amount": "1.00"})[0] == 200
            self.send(f"patrons/{self.patron}/", {"block_3_note": f"Edit {self.requests}"}, "PATCH")
            self.done["002", self.patron] += 1
        return self


def discrepancies(site: Site, done: Counter[tuple[str, object]]) -> list[str]:
    def acknowledged(code: str) -> Counter[object]:
        return Counter({subject: count for (action, subject), count in done.items() if action == code})

    def stored(statement: str) -> Counter[object]:
        return Counter(int(value) if str(value).isdigit() else value for (value,) in site.sql(statement))

    first_field = "fields ->> 0" if site.env.get("DATABASE_URL") else "json_extract(fields, '$[0]')"
    comparisons = {
        "loans": ("01", f"SELECT number FROM circulation_loan WHERE number > {BATCH_LOANS}"),
        "returned loans": ("03", "SELECT number FROM circulation_loan WHERE status = 'returned'"),
        "charges": ("51", "SELECT number FROM circulation_charge WHERE paid = 200 AND outstanding = 0"),
        "LC events": ("01", f"SELECT {first_field} FROM z502 WHERE type = 'LC'"),
        "LR events": ("03", f"SELECT {first_field} FROM z502 WHERE type = 'LR'"),
        "edits": ("002", "SELECT patron FROM z307"),
        **{
            f"{code} entries": (code, f"SELECT COALESCE(charge, loan) FROM z309 WHERE action = '{code}'")
            for code in ("01", "03", "51", "52", "53")
        },
    }
    found = [
        f"The {name} differ from what was acknowledged."
        for name, (code, query) in comparisons.items()
        if stored(query) != acknowledged(code)
    ]
    if site.count("circulation_settlement") != 2 * site.count("circulation_charge"):
        found.append("Payments do not match their charges.")
    if stored("SELECT loan FROM z309 WHERE action = '13'") != Counter(range(1, BATCH_LOANS + 1)):
        found.append("The batch did not renew each loan exactly once.")
    if site.sql("SELECT COUNT(*) - MAX(position) FROM z502") != [(0,)]:
        found.append("The gateway feed has a gap.")
    return found + (["verify_logs fails."] if site.attempt("verify_logs").returncode else [])


def freeze(site: Site, desk: Client, redis: Any, mail: Any) -> list[str]:
    """Both keep their sockets open and say nothing, while a run starts, mail is written and the desk works."""
    print("Freezing Redis and the mail server.", flush=True)
    redis.freeze(), mail.freeze()
    try:
        desk.send("job-runs/", {"job": "courtesy", "days_ahead": 40, "dry_run": True})
        for number in range(5):
            desk.send("auth/reset-link/", {"identifier": f"C{number}"})
        longest, until = 0.0, time.monotonic() + 60
        while site.count("libraries_outage") < 2 and (began := time.monotonic()) < until:
            desk.work(began + 0.01)
            longest = max(longest, time.monotonic() - began)
        noticed = site.count("libraries_outage WHERE is_away")
    finally:
        redis.thaw(), mail.thaw()
    unfinished = (
        "jobs_jobrun WHERE finished_at IS NULL",
        "jobs_mail WHERE status <> 'sent'",
        "libraries_outage",
    )
    wait_for(lambda: not any(map(site.count, unfinished)), "the work to finish after the thaw", 120, 0.5)
    print(f"Meanwhile, a round of six operations at the desk took at most {longest:.1f} s.")
    checks = {
        "The desk waited for a frozen service.": longest < 4,
        "An outage was not noticed.": noticed == 2,
        "Not every mail arrived exactly once.": len(list(mail.inbox.iterdir()))
        == site.count("jobs_mail")
        == 5,
    }
    return [sentence for sentence, holds in checks.items() if not holds]


def drill(processes: Processes, database: str, duration: int) -> list[str]:
    environment, faults = {"ALEPH_JOB_PATIENCE": "3"}, {}
    if database == "postgresql":
        postgresql, redis, mail = PostgreSQL(processes), start_redis(processes), start_mail_process(processes)
        environment |= {"DATABASE_URL": postgresql.url(), "REDIS_URL": redis.url, "EMAIL_URL": mail.url}
    site = other = Site(processes, processes.folder / "one", **environment)
    site.run("init")
    site.python(
        f"from tests.harness.stock import *; add_patrons({BATCH_LOANS + CLIENTS + 2}); "
        f"add_items({BATCH_LOANS + ITEMS}); add_loans({BATCH_LOANS}); seal_stock()"
    )
    token = site.token()
    site.run("verify_logs")
    if database == "postgresql":
        other = Site(processes, processes.folder / "two", **environment)
        shutil.copytree(site.folder / "keys", other.folder / "keys")
    hosts = [site.gunicorn(workers=1), other.gunicorn(workers=1)]
    site.scheduler()
    if database == "postgresql":
        victims = {
            "a web host": hosts[0],
            "the worker": site.worker(1),
            "the other web host": hosts[1],
            "Redis": redis,
        }
        faults = {
            "PostgreSQL": (postgresql.crash, postgresql.start),
            **{name: (one.kill, one.start) for name, one in victims.items()},
        }

    urls, until = [host.url for host in hosts], time.monotonic() + duration
    with ThreadPoolExecutor(CLIENTS) as pool:
        working = [pool.submit(Client(number, urls, token).work, until) for number in range(CLIENTS)]
        Client(CLIENTS, urls, token).send("job-runs/", {"job": "renew"})
        for name, (kill, restart) in faults.items():
            time.sleep(duration / (len(faults) + 3))
            print(f"Killing {name}.", flush=True)
            kill(), time.sleep(0.5), restart()
        clients = [one.result() for one in working]
    wait_for(lambda: not site.count("jobs_jobrun WHERE finished_at IS NULL"), "the batch to finish", 120, 0.5)
    while_frozen = []
    if faults:
        clients.append(Client(CLIENTS + 1, urls, token))
        while_frozen = freeze(site, clients[-1], redis, mail)
    retries = sum(client.retries for client in clients)
    print(
        f"{sum(client.requests for client in clients):,} operations were answered, after {retries:,} retries."
    )
    found = while_frozen + discrepancies(site, sum((client.done for client in clients), Counter()))
    is_locked = any("database is locked" in log.read_text() for log in processes.folder.glob("*.log"))
    return found + (
        ["Requests failed, though nothing was killed."] if is_locked or (retries and not faults) else []
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drill", description=__doc__)
    parser.add_argument(
        "--database",
        choices=["postgresql", "sqlite"],
        default="postgresql",
        help="on SQLite, nothing is killed",
    )
    parser.add_argument("--seconds", type=int, choices=range(5, 601), metavar="5..600", default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="aleph-drill-") as folder, Processes(Path(folder)) as started:
        problems = drill(started, options.database, options.seconds)
    print("\n".join(problems) or "Nothing was lost, repeated or left half done, and the logs verify.")
    sys.exit(bool(problems))
