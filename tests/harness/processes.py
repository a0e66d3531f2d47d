"""Starting real programs on loopback, and ending exactly those."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest


def need(program):
    """The program's path. Without it a test is skipped, except in CI."""
    folders = [
        os.environ["PATH"],
        "/usr/sbin",
        *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)),
    ]
    if not (path := shutil.which(program, path=os.pathsep.join(folders))):
        missing(program)
    return path


def missing(what):
    (pytest.fail if os.environ.get("ALEPH_REQUIRE_TOOLS") else pytest.skip)(f"{what} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=60, pause=0.05):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if result := condition():
                return result
        time.sleep(pause)
    raise TimeoutError(f"Waited {seconds} seconds for {what}")


def is_listening(port):
    with socket.create_connection(("127.0.0.1", port), 1):
        return True


class Process:
    def __init__(self, command, log, port=None, stop_signal=signal.SIGTERM, **options):
        self.command, self.log, self.port = [str(word) for word in command], log, port
        self.stop_signal, self.options = stop_signal, options
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.options,
            )
        if self.port:
            wait_for(lambda: self.popen.poll() is not None or is_listening(self.port), self.command[0])
            assert self.popen.poll() is None, self.log.read_text()

    def kill(self):
        """As a crash would: the whole group that we started, with no warning."""
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()

    def freeze(self):
        """Its sockets stay open, and nothing answers."""
        os.killpg(self.popen.pid, signal.SIGSTOP)

    def thaw(self):
        os.killpg(self.popen.pid, signal.SIGCONT)

    def stop(self):
        if self.popen.poll() is None:
            self.popen.send_signal(self.stop_signal)
            with suppress(subprocess.TimeoutExpired):
                self.popen.wait(10)
            self.kill()


class Processes(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.count = Path(folder), 0

    def start(self, command, **options):
        self.count += 1
        process = Process(command, self.folder / f"process-{self.count}.log", **options)
        self.callback(process.stop)
        return process
