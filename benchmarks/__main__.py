"""Runs each benchmark in a process of its own, on a throw-away database."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.harness.processes import Processes
from tests.harness.servers import PostgreSQL

BOTH = ("sqlite", "postgresql")
DATABASES = {
    "patron_log": ("postgresql",),
    "logger": BOTH,
    "renewals": BOTH,
    "reports": BOTH,
    "search": ("sqlite",),
    "real_search": ("sqlite",),
    "desk": BOTH,
    "known_items": ("sqlite",),
    "policy": ("sqlite",),
    "gateway": ("postgresql",),
    "loads": BOTH,
    "patron_loads": BOTH,
    "desk_during_loads": BOTH,
    "verification": BOTH,
    "throughput": BOTH,
}


def run(name: str, database: str, full: bool) -> int:
    print(f"\n## {name}, {database}, {'full' if full else 'quick'} size", flush=True)
    with tempfile.TemporaryDirectory(prefix="aleph-bench-") as folder, Processes(folder) as processes:
        url = (
            PostgreSQL(processes, "shared_buffers=1GB", "max_wal_size=4GB").url()
            if database == "postgresql"
            else ""
        )
        environment = {
            "ALEPH_DATA_DIR": str(Path(folder, "site")),
            "DATABASE_URL": url,
            "REDIS_URL": "",
            "EMAIL_URL": "",
        }
        environment |= {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "BENCHMARK_FULL": "1" * full}
        code = (
            f"import django; django.setup(); from benchmarks import {name}, tools; tools.start({name}.main)"
        )
        return subprocess.call([sys.executable, "-c", code], env=os.environ | environment)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(DATABASES))
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--database", choices=BOTH)
    options = parser.parse_args()
    if unknown := set(options.names) - set(DATABASES):
        parser.error(f"there is no benchmark {unknown.pop()}")
    chosen = [
        (name, one)
        for name in options.names or DATABASES
        for one in ([options.database] if options.database else DATABASES[name])
    ]
    sys.exit(max(run(name, database, options.full) for name, database in chosen))
