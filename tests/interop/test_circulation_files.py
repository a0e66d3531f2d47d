import csv
import io

import pytest

from circulation.models import CirculationLogEntry, Loan
from circulation.services.cash import add_charge
from circulation.services.lending import lend
from patrons.models import Patron
from tests import making
from tests.interop.samples import offline_line
from tests.making import at, run


@pytest.fixture(autouse=True)
def _later(time_machine):
    time_machine.move_to(at("2030-01-05 10:00"))


def test_offline_files_merge_by_time_keep_their_times_and_report_blocks(load, patron, item, tmp_path):
    Patron.objects.update(block_1_code="01")
    (tmp_path / "second.txt").write_text(offline_line("203001021000", "R", "item1"))
    first = offline_line("203001011000", "L", "ITEM1", "CARD1") + offline_line(
        "203001031000", "L", "ITEM1", "CARD1"
    )
    assert (
        "was lent in spite of this: The card is blocked"
        in load("load_offline", first, tmp_path / "second.txt").err
    )
    assert "3 unchanged" in load("load_offline", first, tmp_path / "second.txt").err
    entries = CirculationLogEntry.objects.order_by("pk")
    assert [(one.action, one.at) for one in entries] == [
        (action, at(f"2030-01-0{day} 10:00")) for day, action in enumerate(["02", "04", "02"], 1)
    ]
    assert Loan.objects.open().get().due_at == at("2030-01-31 23:59")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (offline_line("203001041000", "R", "ITEM1"), "was lent later"),
        (offline_line("203101041000", "R", "ITEM1"), "in the future"),
        (offline_line("203001051000", "L", "ITEM1", "NOBODY"), "No patron"),
        ("hello world, this is no line\n", "date"),
    ],
    ids=range(4),
)
def test_an_offline_line_that_cannot_apply_is_reported(load, patron, item, content, cause):
    lend(patron, item)
    assert cause in load("load_offline", content).err and making.actions() == ["01"]


@pytest.mark.parametrize("path", ["returns/", "in-house-uses/"])
def test_an_offline_loan_is_not_applied_to_an_item_that_has_come_back_since(load, api, patron, item, path):
    api.post(path, {"item": "ITEM1"})
    result = load("load_offline", offline_line("203001041000", "L", "ITEM1", "CARD1"))
    assert "was scanned later, at 2030-01-05 10:00" in result.err and not Loan.objects.exists()


def test_a_dry_run_of_the_bursars_export_leaves_the_last_file_alone(patron, tmp_path):
    add_charge(patron, 450, "Fee")
    (earlier := tmp_path / "charges.csv").write_text("earlier")
    assert "4.50" in run("export_charges", "--output", earlier, "--dry-run").out
    assert (earlier.read_text(), making.actions()) == ("earlier", ["51"])


def test_charges_go_to_the_bursar_once_and_come_back_paid_once(load, patron):
    add_charge(patron, 450, "=Fee")
    assert (
        "Charges: 1 created" in load("load_charges", 'reference;patron;amount\nINV-1;CARD1;"1.002,50"\n').err
    )
    exported = run("export_charges").out
    assert [(row["amount"], row["description"]) for row in csv.DictReader(io.StringIO(exported))] == [
        ("4.50", "'=Fee"),
        ("1002.50", "Charge"),
    ]
    assert run("export_charges").out.count("\n") == 1 and run("export_charges", "--again").out == exported
    assert (
        "2 updated" in load("load_payments", exported).err
        and "2 unchanged" in load("load_payments", exported).err
    )
    assert (making.actions(), patron.charges.balance()) == (["51", "57", "56", "56", "58", "58"], 0)
