"""Imports are logged, and the exported logs keep to Aleph's table definitions."""

from circulation.models import CirculationLogEntry
from gateway.models import GatewayEvent
from patrons.models import Patron, PatronLogEntry
from tests import making
from tests.interop.samples import line
from tests.journal.sql import findings
from tests.making import run


def test_an_import_says_what_it_did_to_a_patron_who_was_there(load):
    load("import_table z303", line("z303", block="01"))
    assert not PatronLogEntry.objects.exists()
    load("import_table z303", line("z303", block="00"))
    assert [(one.patron, *one.changes.values()) for one in PatronLogEntry.objects.all()] == [
        ("P1", {"old": "01", "new": ""})
    ]
    assert findings() == {}


def test_a_transit_with_no_loan_names_no_patron_and_is_not_imported_twice(load, api, item):
    making.branch()
    api.ok("returns/", {"item": "ITEM1", "sublibrary": "WEST"})
    count, exported = CirculationLogEntry.objects.count(), run("export_table", "z309").out
    assert [row[:12].strip() for row in exported.splitlines() if row[120:122] == "25"] == [""]
    assert not load("import_table z309", exported).failed and CirculationLogEntry.objects.count() == count


def test_a_z309_sequence_is_taken_once(load):
    load("import_table z309", line("z309", id="ONE") + line("z309", id="TWO"))
    assert "different entry" in load("import_table z309", line("z309", id="THREE")).err
    assert list(CirculationLogEntry.objects.values_list("patron", flat=True)) == ["ONE"]


def test_batch_work_has_an_address(patron):
    assert {row[350:370].strip() for row in run("export_table", "z307").out.splitlines()} == {"localhost"}


def test_a_block_with_no_note_has_an_event_id(load):
    load("import_table z303", line("z303"))
    Patron.objects.update(block_1_code="01")
    assert GatewayEvent.objects.get(type="BC").event_id == "01"
