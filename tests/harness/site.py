"""A real installation, driven from outside."""

import json
import os
import sqlite3
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing
from pathlib import Path

import psycopg

from tests.harness.processes import free_port, wait_for

ROOT = Path(__file__).resolve().parents[2]
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, data=None, method=None, headers=None, timeout=60):
    """The status, and the body: parsed if it is JSON."""
    body = None if data is None else json.dumps(data).encode()
    request = urllib.request.Request(
        url, body, {"Content-Type": "application/json", **(headers or {})}, method=method
    )
    try:
        response = _direct.open(request, timeout=timeout)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        text = response.read().decode()
        return response.status, json.loads(text) if text and "json" in response.headers.get(
            "Content-Type", ""
        ) else text


class Site:
    def __init__(self, processes, folder, **environment):
        self.processes, self.folder = processes, Path(folder)
        ours = ("ALEPH_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.env |= {"ALEPH_DATA_DIR": str(folder), **environment}

    def _words(self, *words):
        return [sys.executable, str(ROOT / "manage.py"), *map(str, words)]

    def attempt(self, *words):
        return subprocess.run(
            self._words(*words),
            env=self.env,
            cwd=ROOT,
            capture_output=True,
            text=True,
            timeout=3000,
            stdin=subprocess.DEVNULL,
        )

    def run(self, *words):
        done = self.attempt(*words)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def python(self, code):
        return self.run("shell", "--verbosity", "0", "--command", code)

    def start(self, *words, port=None):
        return self.processes.start(self._words(*words), port=port, env=self.env, cwd=ROOT)

    def _await(self, process):
        process.url = f"http://127.0.0.1:{process.port}"
        wait_for(lambda: fetch(f"{process.url}/healthz")[0] == 200, "the site to be ready", seconds=600)
        return process

    def scheduler(self):
        process = self.start("background")
        wait_for(lambda: "is running" in process.log.read_text(), "the scheduler")
        return process

    def serve(self):
        port = free_port()
        return self._await(self.start("serve", "--port", port, port=port))

    def gunicorn(self, workers=2):
        port = free_port()
        command = [
            sys.executable,
            "-m",
            "gunicorn",
            "aleph_site.wsgi",
            "--bind",
            f"127.0.0.1:{port}",
            "--workers",
            workers,
            "--threads",
            8,
        ]
        return self._await(self.processes.start(command, port=port, env=self.env, cwd=ROOT))

    def worker(self, concurrency=2):
        command = [
            sys.executable,
            "-m",
            "celery",
            "--app",
            "aleph_site",
            "worker",
            "--concurrency",
            concurrency,
            "--without-mingle",
        ]
        return self.processes.start(command, env=self.env, cwd=ROOT)

    def token(self, name="robot", scope="staff"):
        return {"Authorization": f"Bearer {self.run('create_token', name, '--scope', scope).strip()}"}

    def sql(self, statement):
        url = self.env.get("DATABASE_URL")
        with closing(
            psycopg.connect(url) if url else sqlite3.connect(self.folder / "aleph.sqlite3", timeout=60)
        ) as link:
            return link.execute(statement).fetchall()

    def count(self, source):
        return self.sql(f"SELECT COUNT(*) FROM {source}")[0][0]
