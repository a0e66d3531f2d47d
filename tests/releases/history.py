"""The released code, out of git's history."""

import subprocess
import sys
from pathlib import Path

from tests.harness.processes import missing, need
from tests.harness.site import ROOT, Site

VERSION, COMMIT = "1.0.0", "fc55f3a66dee8a61eaa3094d4b8d6fd79eaa42d6"


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run([need("git"), "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        missing(f"Commit {commit[:7]}, which a shallow clone lacks,")
    folder.mkdir(exist_ok=True)
    subprocess.run([need("tar"), "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


class OlderSite(Site):
    def __init__(self, source: Path, folder: Path, **environment: str) -> None:
        super().__init__(None, folder, **environment)
        self.source = source

    def attempt(self, *words: object) -> subprocess.CompletedProcess[str]:
        """From inside its own code, because Celery puts the working folder first on Python's path."""
        command = [sys.executable, "manage.py", *map(str, words)]
        return subprocess.run(
            command, env=self.env, cwd=self.source, capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
