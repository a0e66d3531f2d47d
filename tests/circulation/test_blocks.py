"""Each block at its boundary, with its code, its sentence, and whether it can be overridden."""

from dataclasses import replace
from datetime import date

import pytest
from django.utils import translation

from circulation.rules.blocks import (
    Account,
    Standing,
    card_blocks,
    hold_limit_block,
    outdated_block,
    patron_blocks,
    renewal_blocks,
)
from common.refusals import Reason
from tests.making import at

TODAY = date(2030, 1, 10)
PURPOSES = ("borrow", "renew", "request", "photocopy")


def blocks(purpose="borrow", *, loans=0, overdue=0, owed=0, **changes):
    usual = Standing(
        registered=True, permitted=frozenset(PURPOSES), cash_limit=1000, loan_limit=5, overdue_limit=2
    )
    account = Account(loans=loans, overdue=overdue, owed=owed)
    return list(patron_blocks(replace(usual, **changes), account, purpose, TODAY))


def against_renewal(**changes):
    usual = {"status": "active", "recalled": False, "requested": False, "renewals": 1, "limit": 2}
    dates = {"due_at": at("2030-01-29 23:59"), "new_due_at": at("2030-01-30 23:59")}
    return list(renewal_blocks(**usual | dates | changes))


def codes(reasons):
    return [reason.code for reason in reasons]


def assert_gives(find, code, sentence, overridable=True):
    assert find() == [Reason(code, sentence, overridable)]
    with translation.override("de"):
        assert find()[0].sentence[:12] != sentence[:12]


@pytest.mark.parametrize("purpose", PURPOSES)
def test_a_patron_at_the_edge_of_every_limit_is_not_blocked(purpose):
    assert blocks(purpose, loans=4, overdue=2, owed=1000, expires_on=TODAY) == []


@pytest.mark.parametrize(
    ("case", "code", "sentence"),
    [
        ({"registered": False}, "not_registered", "This card is not registered with this library."),
        ({"expires_on": date(2030, 1, 9)}, "expired", "The card expired on 9 January 2030."),
        ({"blocks": ["Ask at the desk."]}, "blocked", "The card is blocked: Ask at the desk."),
        ({"blocks": ["Ask at desk X"]}, "blocked", "The card is blocked: Ask at desk X."),
        ({"owed": 1001}, "debt", "Charges of 10.01 are above the limit of 10.00."),
        ({"overdue": 3}, "overdue_limit", "Too many loans are overdue: 3, and the limit is 2."),
        ({"loans": 5}, "loan_limit", "The limit of 5 loans is reached."),
        ({"loan_limit": 0}, "loan_limit", "This card may not borrow this kind of item."),
    ],
)
def test_one_step_past_a_limit_blocks(case, code, sentence):
    assert_gives(lambda: blocks(**case), code, sentence)


@pytest.mark.parametrize(
    ("purpose", "words"),
    [
        ("borrow", "borrow"),
        ("renew", "renew loans"),
        ("request", "place holds"),
        ("photocopy", "order photocopies"),
    ],
)
def test_each_purpose_has_its_own_permission(purpose, words):
    others = frozenset(PURPOSES) - {purpose}
    assert_gives(lambda: blocks(purpose, permitted=others), "no_permission", f"This card may not {words}.")


@pytest.mark.parametrize(
    ("purpose", "expected"),
    [
        ("borrow", ["debt", "overdue_limit", "loan_limit"]),
        ("renew", ["debt", "overdue_limit"]),
        ("request", ["debt"]),
        ("photocopy", ["debt"]),
    ],
)
def test_which_limits_stop_what(purpose, expected):
    assert codes(blocks(purpose, loans=9, overdue=9, owed=9000)) == expected


def test_an_unregistered_card_is_told_of_its_blocks_and_not_of_limits():
    found = blocks(registered=False, permitted=frozenset(), blocks=["One", "Two"], owed=9000, loans=9)
    assert codes(found) == ["not_registered", "blocked", "blocked"]


def test_german_has_its_own_dates_and_names_of_blocks():
    with translation.override("de"):
        expired, blocked = blocks(expires_on=date(2030, 1, 9), blocks=["Unpaid charges"])
    assert "9. Januar 2030" in expired.sentence
    assert "Unpaid" not in blocked.sentence


def test_a_standing_grants_nothing_until_it_is_said():
    nothing = Standing()
    assert codes(card_blocks(nothing, "borrow", TODAY)) == ["not_registered"]
    assert (nothing.status, nothing.exempt_from_fines, nothing.exempt_from_limits) == ("", False, False)
    assert (nothing.cash_limit, nothing.loan_limit, nothing.overdue_limit) == (0, 0, 0)
    assert Account() == Account(loans=0, overdue=0, owed=0)


def test_the_last_renewal_may_add_a_single_day():
    assert against_renewal() == []


@pytest.mark.parametrize(
    ("case", "code", "sentence"),
    [
        ({"status": "lost"}, "lost", "The item has been declared lost."),
        ({"status": "claimed"}, "claimed_returned", "The item is claimed to have been returned."),
        ({"recalled": True}, "recalled", "The item has been recalled."),
        ({"requested": True}, "requested", "Another patron is waiting for this item."),
        (
            {"due_at": at("2030-01-30 23:59")},
            "too_early",
            "Renewing today would not make the loan any longer.",
        ),
    ],
)
def test_what_stops_a_renewal_whoever_asks(case, code, sentence):
    assert_gives(lambda: against_renewal(**case), code, sentence, overridable=False)


def test_the_renewal_limit_can_be_overridden():
    assert_gives(
        lambda: against_renewal(renewals=2), "renewal_limit", "No renewals are left: the limit is 2."
    )


def test_no_limit_is_never_reached():
    assert blocks(loans=999, overdue=999, loan_limit=None, overdue_limit=None) == []
    assert against_renewal(renewals=999, limit=None) == []


@pytest.mark.parametrize(
    ("limit", "sentence"),
    [(0, "This card may not place holds on this kind of item."), (3, "The limit of 3 holds is reached.")],
)
def test_the_hold_limit_can_be_overridden(limit, sentence):
    assert_gives(lambda: [hold_limit_block(limit)], "hold_limit", sentence)


def test_a_rule_whose_date_has_passed_cannot_be_overridden():
    sentence = "The loan rule's due date has already passed."
    assert_gives(lambda: [outdated_block()], "rule_outdated", sentence, overridable=False)
