"""Throw-away PostgreSQL, Redis and mail servers."""

import asyncio
import email
import email.policy
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

import psycopg
from aiosmtpd.controller import Controller

from tests.harness.processes import free_port, need, wait_for


class PostgreSQL:
    def __init__(self, processes, *settings):
        folder = processes.enter_context(tempfile.TemporaryDirectory(prefix="aleph-postgresql-"))
        owner = {"user": "postgres", "cwd": folder} if os.geteuid() == 0 else {}  # It refuses to run as root.
        if owner:
            shutil.chown(folder, "postgres")
        initdb = [
            need("initdb"),
            "-D",
            folder,
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale",
            "C.UTF-8",
            "-N",
        ]
        subprocess.run(initdb, check=True, capture_output=True, **owner)
        self.port = free_port()
        options = [
            word
            for one in ("listen_addresses=127.0.0.1", "unix_socket_directories=", *settings)
            for word in ("-c", one)
        ]
        command = [need("postgres"), "-D", folder, "-p", self.port, *options]
        self.process = processes.start(command, port=self.port, stop_signal=signal.SIGQUIT, **owner)
        wait_for(self._accepts, "PostgreSQL")

    def url(self, name="postgres"):
        return f"postgresql://postgres@127.0.0.1:{self.port}/{name}"

    def _accepts(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False

    def database(self, name):
        with psycopg.connect(self.url(), autocommit=True) as link:
            link.execute(f'CREATE DATABASE "{name}"')
        return self.url(name)

    def crash(self):
        """Immediate shutdown: no checkpoint, so the next start has to recover."""
        self.process.stop()

    def start(self):
        self.process.start()
        wait_for(self._accepts, "PostgreSQL")


def start_redis(processes):
    port = free_port()
    process = processes.start(
        [need("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""],
        port=port,
        cwd=processes.folder,
    )
    process.url = f"redis://127.0.0.1:{port}/0"
    return process


def start_mail_process(processes):
    """One that can be frozen. Each mail is a file in its `inbox`."""
    port, folder = free_port(), processes.folder / "maildir"
    words = ["-n", "-l", f"127.0.0.1:{port}", "-c", "aiosmtpd.handlers.Mailbox", folder]
    process = processes.start([sys.executable, "-m", "aiosmtpd", *words], port=port)
    process.url, process.inbox = f"smtp://127.0.0.1:{port}", folder / "new"
    return process


class MailServer:
    """Refuses any recipient at refused.example, and everyone with `refusal`. It takes `delay` to accept a mail."""

    refusal, delay = "", 0

    def __init__(self, processes):
        self.port, self.received, self._controller = free_port(), [], None
        self.url = f"smtp://127.0.0.1:{self.port}"
        processes.callback(self.stop)

    def start(self):
        self._controller = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="localhost")
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.refusal:
            return self.refusal
        if address.endswith("@refused.example"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        await asyncio.sleep(self.delay)
        return "250 OK"
