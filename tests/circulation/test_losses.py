import pytest

from patrons.models import PatronStatus
from tests import making
from tests.making import written

ITEM = {"item": "ITEM1"}


@pytest.fixture
def lost(api, loan, clock):
    """Two days late, and billed 25.00 and 5.00."""
    clock("01-31 10:00")
    api.ok(f"{loan}lost/")
    return loan


def owed(api):
    return [one["outstanding"] for one in reversed(api.rows("charges/", open="true"))]


def test_a_lost_loan_is_not_overdue(api, lost, patron):
    PatronStatus.objects.update(overdue_limit=0)
    patron.local_records.update(cash_limit=10_000)
    api.ok("loans/", {"patron": "CARD1", "item": making.item().barcode})


@pytest.mark.parametrize("how", ["pay", "write-off", "delete"])
def test_a_loss_ends_and_the_copy_stays_missing(api, lost, states, how):
    api.ok("payments/", {"patron": "CARD1", "amount": "29.99"})
    assert api.rows("loans/", open="true")
    with written() as log:
        if how == "pay":
            api.ok("payments/", {"patron": "CARD1"})
        else:
            api.ok(f"{lost}write-off/") if how == "write-off" else api.ok(lost, method="delete")
    assert (api.rows("loans/", open="true"), states(), log.event_types) == ([], {"ITEM1": "missing"}, ["LD"])
    assert owed(api) == (["0.01"] if how == "delete" else [])


@pytest.mark.parametrize("scan", ["returns/", "in-house-uses/", "loans/"])
def test_a_later_scan_still_gives_the_refund(api, lost, reader, states, clock, scan):
    api.ok("payments/", {"patron": "CARD1"})
    clock("06-01 10:00")
    api.ok(scan, {**ITEM, "patron": "WAITS"} if scan == "loans/" else ITEM)
    assert (api.read(lost)["status"], owed(api)) == ("returned", ["0.50", "-25.00"])
    assert states()["ITEM1"] != "missing"
    api.ok("returns/", ITEM)
    assert owed(api) == ["0.50", "-25.00"]


def test_a_settled_loss_can_be_found_and_is_then_on_loan_again(api, lost, states):
    api.ok("payments/", {"patron": "CARD1"})
    assert api.ok(f"{lost}found/")["ended_at"] is None
    assert (states(), owed(api)) == ({"ITEM1": "on_loan"}, ["-25.00"])


def test_a_waiting_debt_letter_says_what_is_owed_when_it_goes_out(api, patron, mailoutbox):
    api.ok("charges/", {"patron": "CARD1", "amount": "20", "description": "Fee"})
    api.ok("job-runs/", {"job": "debt"}), making.finish_runs()
    api.ok("payments/", {"patron": "CARD1", "amount": "15"})
    making.send_due_mail()
    assert "owe the library 5.00" in mailoutbox[0].body and "20.00" not in mailoutbox[0].body
