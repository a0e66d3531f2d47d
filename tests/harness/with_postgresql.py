"""Runs a command with TEST_DATABASE_URL naming a throw-away PostgreSQL."""

import os
import subprocess
import sys
import tempfile

from tests.harness.processes import Processes
from tests.harness.servers import PostgreSQL

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Processes(folder) as processes:
        url = PostgreSQL(processes, "fsync=off").url()
        status = subprocess.call(sys.argv[1:], env={**os.environ, "TEST_DATABASE_URL": url})
    sys.exit(status)
