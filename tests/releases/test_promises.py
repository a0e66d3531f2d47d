"""Every name that a release gave out is still there."""

import pytest

from tests.harness.site import ROOT
from tests.releases.history import COMMIT, VERSION, export
from tests.releases.inventory import INVENTORIES, as_text, broken_promises, from_text, take_inventory
from tests.releases.survey.python_names import PROMISED_NAMES

KINDS = {"api", "command", "job", "migration", "model", "python", "route", "setting", "table", "task"}
each_release = pytest.mark.parametrize("version", sorted(path.stem for path in INVENTORIES.glob("*.txt")))


@pytest.fixture(scope="module")
def today():
    return take_inventory(ROOT)


def released(version, kinds=KINDS):
    inventory = from_text((INVENTORIES / f"{version}.txt").read_text())
    assert {subject.split()[0] for subject in inventory} == KINDS
    return {subject: facts for subject, facts in inventory.items() if subject.split()[0] in kinds}


@each_release
def test_everything_that_was_released_is_still_there(version, today):
    broken = broken_promises(released(version, KINDS - {"migration"}), today)
    assert not broken, "\n".join(broken)


@each_release
def test_released_migrations_are_unchanged_byte_for_byte(version, today):
    assert broken_promises(released(version, {"migration"}), today) == []


def test_every_name_listed_as_promised_exists(today):
    """A misspelt one would never reach an inventory."""
    assert [name for name in PROMISED_NAMES if f"python {name}" not in today] == []


@pytest.mark.services
def test_the_inventory_is_what_the_released_code_gives(tmp_path):
    assert as_text(take_inventory(export(COMMIT, tmp_path))) == as_text(released(VERSION))
