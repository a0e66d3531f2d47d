from dataclasses import FrozenInstanceError, asdict, astuple

import pytest

from circulation.rules.terms import Adjustment, Terms


def test_what_a_loans_stored_terms_mean_where_they_are_silent():
    released = {
        "period": 28, "period_unit": "days", "fixed_date": None, "due_time": "23:59", "renewal_limit": 2,
        "grace_minutes": 0, "fine_rate": 0, "fine_unit": "days", "fine_minimum": 0, "fine_cap": None,
        "fines_closed_days": True, "recall_days": 7, "guaranteed_days": 14, "recall_fine_rate": None,
        "overdue_letter_days": "", "last_letter_declares_lost": False, "replacement_fee": 0, "handling_fee": 0,
        "added_minutes": None, "adjustment": "", "fine_rate_covers": "", "fine_addition": 0,
        "fines_open_hours_only": False,
    }  # fmt: skip
    assert {name: asdict(Terms())[name] for name in released} == released


def test_terms_can_be_shared_by_loans_and_be_a_key():
    terms = Terms()
    assert {terms: "found"}[terms] == "found"
    with pytest.raises(FrozenInstanceError):
        terms.period = 1


@pytest.mark.parametrize(("text", "days"), [("", []), (" ", []), ("3", [3]), ("1, 7,14", [1, 7, 14])])
def test_letter_intervals(text, days):
    assert Terms(overdue_letter_days=text).letter_intervals == days


def test_the_period_when_others_wait():
    terms = Terms(3, "hours", due_time="12:00", added_minutes=5, waiting_holds=2, waiting_period=7)
    assert terms.with_waiting(1) is terms and Terms().with_waiting(9).period == 28
    assert (
        astuple(terms.with_waiting(2))[:4] == (7, "days", None, "12:00")
        and terms.with_waiting(2).added_minutes is None
    )
    fixed = Terms(waiting_fixed_date="2030-01-01", waiting_due_time="10:00")
    assert (
        astuple(fixed.with_waiting(1))[:4] == (0, "days", "2030-01-01", "10:00")
        and fixed.with_waiting(0) is fixed
    )


def test_the_stored_names_of_the_adjustments():
    assert list(Adjustment) == ["closing", "earlier", "same_time", "opening"]


def test_only_no_days_and_no_minutes_is_due_at_once():
    assert Terms(0, added_minutes=0).is_due_at_once is True
    others = [
        Terms(0),
        Terms(1, added_minutes=0),
        Terms(0, added_minutes=1),
        Terms(0, "days", "2030-01-01", added_minutes=0),
    ]
    assert not any(one.is_due_at_once for one in others)
