from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Barrier

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from catalog.models import ItemStatus
from circulation.models import Charge, Loan, LoanRule
from circulation.services.cash import add_charge
from circulation.services.lending import lend
from common.refusals import Refused
from libraries.models import CalendarDate
from patrons.models import LocalRecord, Patron, PatronStatus
from patrons.services import add_local_record
from tests import making
from tests.making import written

LEND, ITEM = {"patron": "CARD1", "item": "ITEM1"}, {"item": "ITEM1"}


def owed(api):
    return [(row["amount"], row["outstanding"]) for row in reversed(api.rows("charges/", patron="CARD1"))]


def test_lend_renew_return(api, patron, item, clock):
    with written() as log:
        loan = api.ok("loans/", LEND)
        assert api.refusal(f"loans/{loan['number']}/renew/") == ["too_early"]
        clock("01-10 09:00")
        renewed = api.ok(f"loans/{loan['number']}/renew/")
        api.ok("returns/", ITEM)
    assert (loan["due_at"], renewed["due_at"], renewed["renewals"]) == (
        "2030-01-29T23:59:00Z",
        "2030-02-07T23:59:00Z",
        1,
    )
    assert [row["action"] for row in api.rows("circulation-log/", loan=loan["number"])] == ["03", "11", "01"]
    number, document = str(loan["number"]), item.record.system_number
    assert log.events == [
        ("LC", "ITEM1", number, "MAIN", "203001292359", document),
        ("LR", "ITEM1", number, "MAIN", "203002072359", document),
    ]


@pytest.mark.parametrize(
    ("rule", "returned", "action", "charges"),
    [
        ({"period": 3}, "01-04 18:00", "03", []),
        ({"period": 3}, "01-04 23:59:59", "03", []),
        ({"period": 3}, "01-05 00:00", "06", [("0.25", "0.25")]),
        (
            {
                "period": 1,
                "period_unit": "hours",
                "grace_minutes": 60,
                "fine_rate": 100,
                "fine_unit": "hours",
            },
            "01-01 11:59",
            "08",
            [],
        ),
        (
            {
                "period": 1,
                "period_unit": "hours",
                "grace_minutes": 60,
                "fine_rate": 100,
                "fine_unit": "hours",
            },
            "01-01 12:06",
            "06",
            [("2.00", "2.00")],
        ),
    ],
)
def test_returns(api, patron, item, clock, rule, returned, action, charges):
    making.rule(**rule)
    api.ok("loans/", LEND)
    clock(returned)
    assert api.ok("returns/", ITEM)["action"] == action
    assert (owed(api), making.actions()) == (charges, ["01", action] + ["51"] * len(charges))


def test_fines_use_the_rule_of_the_loan_and_a_later_calendar_can_only_lower_them(api, patron, item, clock):
    making.rule(fines_closed_days=False)
    was_closed = CalendarDate.objects.create(sublibrary_id="MAIN", date="2030-01-30")
    api.ok("loans/", LEND)
    making.rule(fine_rate=999)
    was_closed.delete()
    CalendarDate.objects.create(sublibrary_id="MAIN", date="2030-02-01")
    clock("02-02 12:00")
    assert api.ok("returns/", ITEM)["fine"] == "0.50"  # For 31 January and 2 February.


def test_a_late_renewal_charges_the_fine_so_far(api, patron, item, clock):
    making.rule(fine_rate=50)
    number = api.ok("loans/", LEND)["number"]
    clock("02-01 12:00")
    api.ok(f"loans/{number}/renew/")
    api.ok("returns/", ITEM)
    assert owed(api) == [("1.50", "1.50")]


def test_a_return_dated_before_a_renewal_takes_back_the_days_in_between(api, loan, clock):
    clock("02-02 12:00")
    api.ok(f"{loan}renew/")
    api.ok("returns/", {**ITEM, "returned_at": "2030-01-30T12:00:00Z"})
    assert owed(api) == [("1.00", "0.25")]
    api.ok(f"{loan}return-date/", {"returned_at": "2030-01-29T12:00:00Z"})
    assert owed(api) == [("1.00", "0.00")]


def test_moving_a_return_date_reverses_the_fine_and_credits_what_was_paid(api, loan, clock):
    clock("02-02 12:00")
    api.ok("returns/", ITEM)
    api.ok(f"charges/{Charge.objects.get().pk}/pay/", {"amount": "0.30"})
    with written() as log:
        api.ok(f"{loan}return-date/", {"returned_at": "2030-01-28T12:00:00Z"})
    assert (log.actions, owed(api)) == (["24", "54", "51"], [("1.00", "0.00"), ("-0.30", "-0.30")])
    api.ok(f"{loan}return-date/", {"returned_at": "2030-01-30T12:00:00Z"})
    assert Charge.objects.balance() == 25 - 30


def test_every_block_comes_back_at_once_and_an_override_names_them(api, patron, item):
    LocalRecord.objects.update(expires_on=date(2029, 12, 31), may_borrow=False, block_1_code="02")
    ItemStatus.objects.update(loanable=False)
    PatronStatus.objects.update(loan_limit=0)
    add_charge(patron, 1001, "Damage")
    assert api.refusal("loans/", LEND) == [
        "not_for_loan",
        "no_permission",
        "expired",
        "blocked",
        "debt",
        "loan_limit",
    ]
    api.ok("loans/", {**LEND, "override": True, "override_reason": "The dean asked."})
    (entry,) = api.rows("circulation-log/", override="true")
    assert "The card expired on 31 December 2029." in entry["data"] and entry["data"].endswith(
        "Reason: The dean asked."
    )
    assert api.refusal("loans/", {**LEND, "override": True})[0] == "already_lent"


def test_an_override_with_nothing_to_override_is_not_one(api, patron, item):
    add_charge(patron, 1000, "Exactly the limit")
    api.ok("loans/", {**LEND, "override": True})
    assert api.rows("circulation-log/", override="true") == []


def test_the_sixth_overdue_loan_blocks(api, patron):
    for _ in range(6):
        lend(patron, making.item(), making.at("2029-11-01 10:00"))
    assert api.refusal("loans/", {"patron": "CARD1", "item": making.item().barcode}) == ["overdue_limit"]


def test_expiry_shortens_a_loan_and_says_so(api, patron, item):
    LocalRecord.objects.update(expires_on=date(2030, 1, 10))
    made = api.ok("loans/", LEND)
    assert (made["due_at"], made["shortened_by_expiry"]) == ("2030-01-10T23:59:00Z", True)


def test_the_most_specific_rule_and_local_record_win(api, admin, patron):
    west, student = making.branch(), PatronStatus.objects.create(code="02", name="Student")
    LoanRule.objects.create(name="Students", patron_status=student, period=10)
    LoanRule.objects.create(name="West", sublibrary=west, period=5)
    LoanRule.objects.create(
        name="West students", sublibrary=west, patron_status=student, period=3, loan_limit=1
    )
    add_local_record(patron, sublibrary="WEST", status_id="02")
    dues = [lend(patron, making.item(sublibrary=place)).due_at.day for place in ("MAIN", "WEST")]
    assert dues == [29, 4]
    assert api.refusal("loans/", {"patron": "CARD1", "item": making.item(sublibrary="WEST").barcode}) == [
        "loan_limit"
    ]
    check = admin.get(
        "/admin/circulation/loanrule/check/",
        {"sublibrary": "MAIN", "item_status": "01", "patron_status": "02"},
    ).text
    assert "“Students” applies" in check and "Does not match: it is for sublibrary WEST" in check


def test_a_proxy_borrows_under_the_sponsor_and_is_blocked_with_them(api, patron, item):
    proxy = making.patron(barcode="PROXY", sponsor=patron)
    with written() as log:
        api.ok("loans/", {**ITEM, "patron": "PROXY"})
    assert (log.actions, log.z309[0].patron) == (["28"], patron.pk) and proxy.pk in log.z309[0].data
    Patron.objects.filter(pk=patron.pk).update(block_1_code="01")
    assert api.refusal("loans/", {"patron": "PROXY", "item": making.item().barcode}) == ["blocked"]


def test_a_recall_shortens_blocks_renewal_and_can_be_cancelled(api, loan, clock):
    assert api.ok(f"{loan}recall/")["due_at"] == "2030-01-15T23:59:00Z"
    assert api.ok(f"{loan}cancel-recall/")["due_at"] == "2030-01-29T23:59:00Z"
    api.ok(f"{loan}recall/")
    clock("01-17 12:00")
    assert api.refusal(f"{loan}renew/") == ["recalled"]
    api.ok("returns/", ITEM)
    assert making.actions() == ["01", "19", "21", "19", "07", "51"]


def test_returning_a_lost_item_credits_the_replacement(api, loan, clock):
    api.ok(f"{loan}claim-returned/")
    api.ok(f"{loan}lost/")
    assert owed(api) == [("25.00", "25.00"), ("5.00", "5.00")]
    assert "lost" in api.refusal(f"{loan}renew/", {"override": True})
    api.ok("payments/", {"patron": "CARD1", "amount": "10"})
    clock("06-01 12:00")
    api.ok("returns/", ITEM)
    assert owed(api) == [("25.00", "0.00"), ("5.00", "5.00"), ("-10.00", "-10.00")]


@pytest.mark.parametrize(("paid", "most", "credit_left"), [("2", "3.00", "0.00"), ("10", None, "-5.00")])
def test_a_credit_is_set_against_debts_before_money_is_taken(api, loan, paid, most, credit_left):
    api.ok(f"{loan}lost/")
    api.ok("payments/", {"patron": "CARD1", "amount": paid})
    api.ok("returns/", ITEM)
    assert "too_much" in api.refusal("payments/", {"patron": "CARD1", "amount": "3.01"})
    api.ok("payments/", {"patron": "CARD1", **({"amount": most} if most else {})})
    assert owed(api) == [("25.00", "0.00"), ("5.00", "0.00"), (f"-{paid}.00", credit_left)]


def test_an_item_returned_elsewhere_travels_home(api, loan):
    making.branch()
    assert api.ok("returns/", {**ITEM, "sublibrary": "WEST"})["instruction"] == "Send it to Main Library."
    assert api.ok("arrivals/", ITEM)["instruction"] == "Reshelve it."
    assert api.refusal("arrivals/", ITEM) == ["not_in_transit"]
    assert making.actions() == ["01", "03", "25", "29"] and making.actions(patron="") == ["29"]


def test_nothing_is_paid_twice_or_too_much(api, patron):
    charge = f"charges/{add_charge(patron, 500, 'Fee').pk}/"
    api.ok(f"{charge}pay/", {"amount": "1", "reference": "R1"})
    assert api.refusal(f"{charge}pay/", {"amount": "1", "reference": "R1"}) == ["already_paid"]
    assert api.refusal(f"{charge}pay/", {"amount": "4.01"}) == ["too_much"]
    api.ok(f"{charge}waive/", {"amount": "1.50"})
    assert api.ok(f"{charge}pay/")["paid"] == "3.50"
    assert api.refusal(f"{charge}pay/") == ["already_settled"]
    assert making.actions() == ["51", "53", "55", "52"]


def test_two_desks_lending_one_item_at_once(committing, item):
    patrons, together = [making.patron() for _ in range(4)], Barrier(4)

    def attempt(patron):
        together.wait()
        try:
            return lend(patron, item).status
        except Refused as refusal:
            return refusal.codes[0]
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as desks:
        assert sorted(desks.map(attempt, patrons)) == ["active", "on_loan", "on_loan", "on_loan"]
    assert (Loan.objects.count(), making.actions()) == (1, ["01"])


def test_query_counts_do_not_grow_with_the_patrons_loans(api, patron):
    def queries():
        barcode = making.item().barcode
        with CaptureQueriesContext(connection) as captured:
            api.ok("loans/", {"patron": "CARD1", "item": barcode})
            api.ok("returns/", {"item": barcode})
        return len(captured)

    queries()
    few = queries()
    for _ in range(20):
        lend(patron, making.item())
    assert queries() == few
