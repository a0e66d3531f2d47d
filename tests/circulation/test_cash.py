"""Charges, payments, waivers and refunds, to the cent."""

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.utils import translation

from circulation.models import Charge, CirculationLogEntry, Settlement
from circulation.services import cash
from circulation.services.lending import lend
from circulation.services.loan_changes import declare_lost
from common.refusals import Refused
from journal.actors import acting
from journal.operations import atomic_operation
from patrons.models import Patron
from tests import making
from tests.making import at

SETTLED = ("already_settled", "This charge is already settled.")
SAME_RECEIPT = ("already_paid", "A payment with this receipt is already recorded, so this one was not.")
NOTHING = ("amount", "The amount must be more than nothing.")


@pytest.fixture
def patron():
    return making.patron()


@pytest.fixture
def fee(patron):
    return cash.add_charge(patron, 1000, "Fee")


@pytest.fixture
def shuffled_rows():
    """SQLite gives rows oldest first even when it is not asked to, which would hide a missing order."""

    def reverse_unordered(switch):
        if connection.vendor == "sqlite":
            with connection.cursor() as cursor:
                cursor.execute(f"PRAGMA reverse_unordered_selects = {switch}")

    reverse_unordered("ON")
    yield
    reverse_unordered("OFF")


def credit_for(charge, amount):
    with atomic_operation():
        return cash.charge_about(charge, "credit", -amount)


def stored(charge):
    return Charge.objects.get(pk=charge.pk)


def sums(charge):
    charge = stored(charge)
    return charge.paid, charge.waived, charge.outstanding


def outstanding():
    return list(Charge.objects.order_by("pk").values_list("outstanding", flat=True))


def settlements():
    return list(Settlement.objects.order_by("pk").values_list("kind", "amount", "reference"))


def last_entry():
    return CirculationLogEntry.objects.values_list("action", "data").latest("pk")


def too_much(amount):
    return "too_much", f"Only {amount} is outstanding."


def objection(service, *values):
    """A refusal's code, or else the field that is wrong, and the sentence."""
    with pytest.raises((Refused, ValidationError)) as raised:
        service(*values)
    if isinstance(error := raised.value, Refused):
        return *error.codes, str(error)
    return *error.message_dict, *error.messages


def assert_refuses(expected, service, *values):
    assert objection(service, *values) == expected
    with translation.override("de"):
        assert objection(service, *values)[1][:4] != expected[1][:4]


def take_back(charge, at_most=None):
    with atomic_operation():
        return cash.reverse(stored(charge), "Not due.", at_most)


def test_a_manual_charge(patron):
    charge = stored(cash.add_charge(patron, 1, "Stamp"))
    assert (charge.kind, charge.patron, charge.amount, charge.reference) == ("manual", patron, 1, "")
    assert sums(charge) == (0, 0, 1)
    assert last_entry() == ("51", "Stamp: 0.01.")


def test_an_imported_charge_about_an_item(patron, item):
    assert stored(cash.add_charge(patron, 250, "Damage", item, reference="B7")).reference == "B7"
    assert last_entry() == ("57", "Damage for “Middlemarch” (ITEM1): 2.50.")


def test_what_is_no_charge(patron):
    for amount in (0, -1):
        assert objection(cash.add_charge, patron, amount, "Fee") == (
            "amount",
            "A charge is more than nothing.",
        )
    assert objection(cash.add_charge, patron, 100, "x" * 201)[0] == "description"


def test_a_charge_belongs_to_its_item_or_the_desk_or_the_patron_or_the_actors_library(patron):
    making.branch("WEST", "LIB60")

    def place(*item):
        charge = stored(cash.add_charge(patron, 100, "Fee", *item))
        return charge.sublibrary, charge.library, charge.user_library

    with acting(library="LIB60"):
        assert place() == ("", "LIB60", "")
    Patron.objects.update(user_library="LIB60")
    assert place() == ("", "LIB60", "LIB60")
    item = making.item(sublibrary="WEST")
    with acting(sublibrary="MAIN"):
        assert place() == ("MAIN", "LIB50", "LIB60")
        assert place(item) == ("WEST", "LIB60", "LIB60")


def test_a_loans_charge_keeps_what_the_loan_knows_and_is_logged_in_english(item, settings):
    settings.LANGUAGE_CODE = "de"
    loan = lend(making.patron(id="ADA", user_library="LIB50"), item)
    with atomic_operation(), translation.override("de"):
        assert cash.charge_for_loan(loan, "fine", 0) is None
        charge = stored(cash.charge_for_loan(loan, "fine", 75, at("2029-12-01 23:59")))
    assert (charge.loan, charge.item, charge.overdue_since) == (loan, item, at("2029-12-01 23:59"))
    assert (charge.doc_number, charge.item_sequence) == (item.adm_number, item.sequence)
    assert (charge.patron_id, charge.user_library) == ("ADA", "LIB50")
    assert (charge.sublibrary, charge.library) == ("MAIN", "LIB50")
    assert last_entry() == ("51", "Overdue fine for “Middlemarch” (ITEM1): 0.75.")


def test_paying_in_parts(fee):
    assert cash.pay(fee, 1, "R1").outstanding == 999
    assert last_entry() == ("53", "Paid 0.01; 9.99 is outstanding.")
    cash.pay(fee, 998)
    assert (sums(fee), stored(fee).settled_at) == ((999, 0, 1), None)
    cash.pay(fee)
    assert (sums(fee), stored(fee).settled_at.date().isoformat()) == ((1000, 0, 0), "2030-01-01")
    assert last_entry() == ("52", "Paid 0.01; 0.00 is outstanding.")
    assert settlements() == [("payment", 1, "R1"), ("payment", 998, ""), ("payment", 1, "")]


def test_a_payment_from_a_file_has_its_own_action_once_it_settles(fee):
    cash.pay(fee, 400, from_file=True)
    cash.pay(fee, 600, from_file=True)
    assert making.actions() == ["51", "53", "58"]


def test_waiving_in_parts(fee):
    assert cash.waive(fee, 300, "Ill.").outstanding == 700
    assert last_entry() == ("55", "Waived 3.00; 7.00 is outstanding. Note: Ill.")
    cash.waive(fee)
    assert last_entry() == ("54", "Waived 7.00; 0.00 is outstanding.")
    assert sums(fee) == (0, 1000, 0)
    assert settlements() == [("waiver", 300, ""), ("waiver", 700, "")]


@pytest.mark.parametrize("service", ["pay", "waive"])
def test_no_more_is_settled_than_is_owed(fee, service):
    settle = getattr(cash, service)
    assert_refuses(NOTHING, settle, fee, 0)
    assert_refuses(NOTHING, settle, fee, -1)
    assert_refuses(too_much("10.00"), settle, fee, 1001)
    settle(fee, 1000)
    assert_refuses(SETTLED, settle, fee)


@pytest.mark.parametrize("service", ["pay", "waive"])
def test_a_second_desk_with_a_stale_page_cannot_settle_it_again(fee, service):
    cash.pay(stored(fee), 600)
    assert objection(getattr(cash, service), fee, 600) == too_much("4.00")


def test_a_patron_who_was_deleted_meanwhile_cannot_pay(patron):
    Patron.objects.all().delete()
    with pytest.raises(Patron.DoesNotExist):
        cash.pay_towards_balance(patron)


def test_a_receipt_pays_a_charge_once(fee):
    cash.pay(fee, 100, "R1")
    assert_refuses(SAME_RECEIPT, cash.pay, fee, 100, "R1")
    cash.pay(fee, 100, "R2")
    assert sums(fee) == (200, 0, 800)


def test_a_credit_is_paid_out(fee):
    credit = credit_for(cash.waive(fee), 300)
    assert_refuses(too_much("3.00"), cash.pay, credit, 301)
    cash.pay(credit, 1)
    assert last_entry() == ("53", "Paid out 0.01; 2.99 is outstanding.")
    cash.pay(credit)
    assert sums(credit) == (-300, 0, 0)
    assert settlements()[1:] == [("payment", -1, ""), ("payment", -299, "")]


def test_a_payment_towards_the_balance_goes_to_the_oldest_charges(patron, fee, shuffled_rows):
    second, third = cash.add_charge(patron, 500, "Fee"), cash.add_charge(patron, 1, "Fee")
    assert cash.pay_towards_balance(patron, 1) == [fee]
    assert cash.pay_towards_balance(patron, 1199, "R1") == [fee, second]
    assert outstanding() == [0, 300, 1]
    assert cash.pay_towards_balance(patron) == [second, third]
    assert [one[1:] for one in settlements()] == [(1, ""), (999, "R1"), (200, "R1"), (300, ""), (1, "")]


def test_credit_is_set_off_before_money_is_taken(patron, fee):
    credit_for(fee, 299)
    credit_for(fee, 1)
    assert_refuses(too_much("7.00"), cash.pay_towards_balance, patron, 701)
    cash.pay_towards_balance(patron, 200)
    assert outstanding() == [500, 0, 0]


def test_credit_beyond_the_debts_stays_with_the_patron(patron, fee):
    credit_for(fee, 1200)
    assert_refuses(too_much("0.00"), cash.pay_towards_balance, patron, 1)
    cash.pay_towards_balance(patron)
    assert outstanding() == [0, -200]
    assert_refuses(too_much("0.00"), cash.pay_towards_balance, patron)


def test_a_payment_towards_the_balance_is_more_than_nothing(patron, fee):
    assert_refuses(NOTHING, cash.pay_towards_balance, patron, 0)
    assert_refuses(NOTHING, cash.pay_towards_balance, patron, -1)


def test_a_receipt_counts_once_for_each_patron(patron, fee):
    other = making.patron()
    cash.add_charge(patron, 500, "Fee")
    cash.add_charge(other, 500, "Fee")
    cash.pay_towards_balance(patron, 1000, "R1")
    assert_refuses(SAME_RECEIPT, cash.pay_towards_balance, patron, 100, "R1")
    cash.pay_towards_balance(other, 100, "R1")
    assert outstanding() == [0, 500, 400]


def test_a_payment_towards_the_balance_is_one_operation(patron, fee):
    cash.add_charge(patron, 500, "Fee")
    with making.written() as written:
        cash.pay_towards_balance(patron)
    first, second = written.z309
    assert first.operation_id == second.operation_id


@pytest.mark.parametrize(
    ("paid", "waived", "at_most", "taken_back", "left"),
    [
        (0, 0, None, 1000, [0]),
        (0, 0, 0, 0, [1000]),
        (0, 0, 300, 300, [700]),
        (0, 0, 5000, 1000, [0]),
        (400, 0, 600, 600, [0]),
        (400, 0, 700, 700, [0, -100]),
        (400, 0, None, 1000, [0, -400]),
        (1000, 0, None, 1000, [0, -1000]),
        (400, 600, None, 1000, [0, -400]),  # What was waived is not paid back.
    ],
)
def test_taking_back_waives_what_is_open_and_credits_what_was_paid(
    fee, paid, waived, at_most, taken_back, left
):
    for settle, amount in ((cash.pay, paid), (cash.waive, waived)):
        if amount:
            settle(fee, amount)
    assert take_back(fee, at_most) == taken_back
    assert outstanding() == left


def test_refunds_together_never_exceed_what_was_paid(fee):
    cash.pay(fee, 600)
    cash.waive(fee, 400)
    assert [take_back(fee, 300), take_back(fee, 200), take_back(fee), take_back(fee)] == [300, 200, 500, 0]
    assert outstanding() == [0, -300, -200, -100]
    assert (stored(fee).reversed, stored(fee).refunded) == (1000, 600)


def test_taking_back_a_loans_charges_of_one_kind(patron, item, shuffled_rows):
    loan = lend(patron, item)
    with atomic_operation():
        cash.pay(cash.charge_for_loan(loan, "replacement", 2500))
        handling = cash.charge_for_loan(loan, "handling", 500)
        cash.pay(cash.charge_for_loan(loan, "replacement", 700), 200)
        cash.reverse_all(loan, ["replacement"], "Found.")
    assert outstanding() == [0, 500, 0, -2500, -200]
    assert (stored(handling).reversed, loan.charges.filter(kind="credit").count()) == (0, 2)
    assert CirculationLogEntry.objects.get(action="54").data.endswith("Note: Found.")


def test_a_note(fee):
    cash.pay(fee, 100)
    assert cash.add_cash_note(fee, " Will pay on Friday. ").outstanding == 900
    assert last_entry() == ("50", "Will pay on Friday.")
    assert objection(cash.add_cash_note, fee, " ")[0] == "note"


def test_only_what_is_open_goes_to_the_bursar_and_only_once(patron, fee):
    settled = cash.pay(cash.add_charge(patron, 100, "Fee"))
    cash.pay(fee, 100)
    assert cash.mark_exported(fee) == fee
    assert last_entry() == ("56", "Sent to the bursar with 9.00 outstanding.")
    assert (cash.mark_exported(fee), cash.mark_exported(settled)) == (None, None)


def told():
    entries = CirculationLogEntry.objects.exclude(action="51").order_by("pk")
    return [(one.data.split(";")[0], one.details["amount"], one.details.get("method")) for one in entries]


def test_a_payment_has_its_method_and_a_set_off_has_none(patron, fee):
    credit_for(fee, 1)
    cash.pay_towards_balance(patron, 200, "R1", "card"), cash.pay(fee, 100), cash.waive(fee, 50)
    assert told() == [
        ("Set off 0.01", "-0.01", "set-off"),
        ("Set off 0.01", "0.01", "set-off"),
        ("Paid 2.00", "2.00", "card"),
        ("Paid 1.00", "1.00", "cash"),
        ("Waived 0.50", "0.50", None),
    ]
    assert list(Settlement.objects.order_by("pk").values_list("method", flat=True))[2:] == [
        "card",
        "cash",
        "",
    ]
    wrong = ("method", "A payment is by cash, card, other.")
    assert (
        objection(lambda: cash.pay(fee, method="gold"))
        == objection(cash.pay_towards_balance, patron, 1, "", "gold")
        == wrong
    )


def test_a_credit_that_debts_use_up_is_not_paid_out(fee):
    credit = credit_for(fee, 1)
    assert_refuses(too_much("0.00"), cash.pay, credit, 1)
    assert cash.pay(credit).outstanding == 0 and outstanding() == [999, 0] and len(told()) == 2
    credit = credit_for(fee, 1000)
    assert cash.pay(credit, 1).outstanding == 0 and told()[-1] == ("Paid out 0.01", "-0.01", "cash")


def test_paying_one_debt_leaves_a_credit_alone(fee):
    credit_for(fee, 100), cash.pay(fee, 999), cash.pay(fee)
    assert outstanding() == [0, -100]


def test_another_librarys_charges_are_out_of_reach(patron, fee, item):
    making.branch("FAR", "LIB60")
    with acting(libraries=frozenset(["LIB60"]), sublibrary="FAR"):
        cash.add_charge(patron, 5, "Ours"), cash.pay_towards_balance(patron)
        for attempt in (cash.pay, cash.waive, cash.mark_exported, lambda one: cash.add_cash_note(one, "x")):
            assert objection(attempt, fee)[0] == "other_library"
        assert objection(cash.add_charge, patron, 5, "Theirs", item) == (
            "other_library",
            "ITEM1 belongs to LIB50, whose staff must do this.",
        )
        with acting(sublibrary="MAIN"):
            assert objection(cash.add_charge, patron, 5, "Theirs") == (
                "other_library",
                f"Placeholder, Pat ({patron.pk}) belongs to LIB50, whose staff must do this.",
            )
    assert outstanding() == [1000, 0]


@pytest.mark.parametrize("settle", [cash.pay, cash.waive])
def test_settling_the_last_charge_of_a_loss_closes_its_loan(patron, item, settle):
    loan = declare_lost(lend(patron, item))
    for charge, is_open in zip(loan.charges.order_by("pk"), (True, False), strict=True):
        settle(charge)
        assert patron.loans.get().is_open == is_open


def test_a_settled_charge_sets_nothing_off_and_a_set_off_alone_is_told(patron, fee):
    settled, tiny = cash.waive(cash.add_charge(patron, 5, "Fee")), cash.pay(fee, 999)
    credit_for(fee, 1)
    assert_refuses(SETTLED, cash.pay, settled)
    assert cash.pay_towards_balance(patron) == [tiny] and outstanding() == [0, 0, 0]


def test_setting_off_is_an_operation_that_needs_no_receipt(patron, fee):
    credit_for(fee, 5)
    assert cash.set_off_credits(patron) == [fee] and settlements() == [
        ("payment", -5, ""),
        ("payment", 5, ""),
    ]
    assert making.actions()[-2:] == ["52", "53"]
