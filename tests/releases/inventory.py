"""What a release promises, as subjects with facts under them. To record a new release:

    python -m tests.releases.inventory VERSION COMMIT

Every subject and fact must stay, and more may come. A fact that begins with "needs" is the reverse: it may go,
and no new one may come.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.releases.history import export

Inventory = dict[str, set[str]]

HERE = Path(__file__).parent
INVENTORIES = HERE / "inventories"
_INDENT = "    "


def take_inventory(source: Path) -> Inventory:
    """In a process of its own, so that it sees the code in `source` and no other."""
    with tempfile.TemporaryDirectory() as data:
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join([str(source), str(HERE)]),
            "DJANGO_SETTINGS_MODULE": "aleph_site.settings",
            "ALEPH_DATA_DIR": data,
            "DATABASE_URL": "",
        }
        done = subprocess.run(
            [sys.executable, "-m", "survey"], cwd=source, env=environment, capture_output=True, text=True
        )
    assert done.returncode == 0, done.stderr
    return {subject: set(facts) for subject, facts in json.loads(done.stdout).items()}


def as_text(inventory: Inventory) -> str:
    return "".join(
        f"{subject}\n" + "".join(f"{_INDENT}{fact}\n" for fact in sorted(facts))
        for subject, facts in sorted(inventory.items())
    )


def from_text(text: str) -> Inventory:
    inventory: Inventory = {}
    for line in text.splitlines():
        if line.startswith(_INDENT):
            inventory[next(reversed(inventory))].add(line.strip())
        elif line and not line.startswith("#"):
            inventory[line] = set()
    return inventory


def broken_promises(released: Inventory, today: Inventory) -> list[str]:
    broken = []
    for subject, facts in released.items():
        if subject not in today:
            broken.append(f"{subject}: is gone")
            continue
        lost = [fact for fact in facts - today[subject] if not fact.startswith("needs ")]
        demanded = [fact for fact in today[subject] - facts if _binds_old_callers(fact, facts)]
        broken += [f"{subject}: no longer {fact}" for fact in lost]
        broken += [f"{subject}: now {fact}" for fact in demanded]
    return sorted(broken)


def _binds_old_callers(fact: str, released_facts: set[str]) -> bool:
    """What a new, optional object needs inside itself binds only those who send it."""
    if nested := re.fullmatch(r"needs (body\..+)\.[^.]+", fact):
        return f"takes {nested[1]}: object" in released_facts
    return fact.startswith("needs ")


def record(version: str, commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        inventory = take_inventory(export(commit, Path(folder)))
    heading = f"# Written by `python -m tests.releases.inventory {version} {commit}`. Never edit it.\n"
    (INVENTORIES / f"{version}.txt").write_text(heading + as_text(inventory))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    record(*sys.argv[1:])
