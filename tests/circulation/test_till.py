import csv
import io

import pytest

from circulation.models import Charge, Settlement
from circulation.services.cash import add_charge
from tests import making
from tests.harness.forms import submit
from tests.making import run

WHO = {"patron": "CARD1"}


@pytest.fixture
def credit(api, loan, patron):
    """Of 25.00, for a book that was paid for and came back. Gives its API path."""
    api.ok(f"{loan}lost/"), api.ok("payments/", WHO), api.ok("returns/", {"item": "ITEM1"})
    return f"charges/{Charge.objects.get(kind='credit').pk}/"


def money():
    return list(
        Settlement.objects.filter(method__in=["cash", "card"]).order_by("pk").values_list("method", "amount")
    )


def test_the_receipt_shows_a_payment_and_its_method(api, admin, patron):
    add_charge(patron, 300, "Card fee"), add_charge(patron, 200, "Locker")
    api.ok("payments/", WHO | {"amount": "4.00", "method": "card"})
    page = " ".join(admin.get("/admin/circulation/loan/desk/receipt/", {"patron": patron.pk}).text.split())
    assert "(card): <strong>3.00" in page and "Paid today: 4.00" in page and "Balance: 1.00" in page
    assert api.post("payments/", WHO | {"method": "cheque"}).status_code == 400


def test_reversing_a_payment_takes_back_its_whole_receipt_once(api, patron):
    first, second = add_charge(patron, 300, "Card fee"), add_charge(patron, 200, "Locker")
    api.ok(f"charges/{first.pk}/pay/", {"amount": "1.00"})
    api.ok("payments/", WHO | {"amount": "3.50", "method": "card", "reference": "R1"})
    step = f"charges/{second.pk}/reverse-payment/"
    assert api.post(step, {}).status_code == 400
    api.ok(step, {"note": "Wrong patron"})
    assert patron.charges.balance() == 400 and money()[3:] == [("card", -200), ("card", -150)]
    assert api.refusal(step, {"note": "Again"}) == ["no_payment"] and making.actions()[-2:] == ["89", "89"]
    assert [one["outstanding"] for one in api.rows("charges/", open="true")] == ["2.00", "2.00"]


def test_a_payment_that_was_refunded_cannot_be_reversed(api, credit):
    replacement = Charge.objects.get(kind="replacement")
    assert api.refusal(f"charges/{replacement.pk}/reverse-payment/", {"note": "Oops"}) == ["refunded"]


def test_several_charges_are_waived_for_one_reason(api, patron):
    charges = [add_charge(patron, amount, "Fee").pk for amount in (100, 200, 400, 800)]
    page = f"/admin/circulation/charge/waive/?patron={patron.pk}"
    submit(making.staff_client("supervisor"), page, charges=charges[:2], note="Ill")
    assert api.refusal("waivers/", {"charges": charges[1:3], "note": "One is settled"}) == ["already_settled"]
    assert patron.charges.balance() == 1200
    api.ok("waivers/", {"charges": charges[2:3], "note": "Moved"})
    assert [one["data"].split("Note: ")[1] for one in api.rows("circulation-log/", action="54")] == [
        "Moved",
        "Ill",
        "Ill",
    ]


@pytest.mark.parametrize(
    ("debt", "paid_out", "left"), [(600, [("cash", -1900)], 0), (2500, [], 0), (3000, [], 500)]
)
def test_a_credit_meets_debts_before_it_is_paid_out(api, credit, patron, debt, paid_out, left):
    add_charge(patron, debt, "Fine")
    api.ok(f"{credit}pay/")
    assert (money()[2:], patron.charges.balance()) == (paid_out, left)


def test_no_more_than_what_is_left_of_a_credit_is_paid_out(api, credit, patron):
    add_charge(patron, 600, "Fine")
    assert api.refusal(f"{credit}pay/", {"amount": "25.00"}) == ["too_much"] and len(money()) == 2


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_the_bursar_gets_the_balance(credit, patron, options):
    add_charge(patron, 10000, "Damage")
    rows = list(csv.DictReader(io.StringIO(run("export_charges", *options).out.lstrip("\ufeff"))))
    assert [row["amount"] for row in rows] == ["75.00"]
    assert Charge.objects.open().count() == 1 + len(options)


def test_the_home_page_sets_nobodys_credit_against_anothers_debt(admin, credit, reader):
    add_charge(reader, 700, "Fee")
    assert "<strong>7.00</strong>owed" in admin.get("/admin/").text
