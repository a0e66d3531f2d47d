"""The released code, out of git's history."""

import subprocess
from pathlib import Path

from tests.harness.processes import missing, need
from tests.harness.site import ROOT

VERSION, COMMIT = "1.0.0", "fc55f3a66dee8a61eaa3094d4b8d6fd79eaa42d6"


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run([need("git"), "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        missing(f"Commit {commit[:7]}, which a shallow clone lacks,")
    folder.mkdir(exist_ok=True)
    subprocess.run([need("tar"), "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder
