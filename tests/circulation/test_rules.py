from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from circulation.rules.dates import due_date, recall_due_date
from circulation.rules.fines import fine
from circulation.rules.terms import Terms
from libraries.calendars import Calendar
from tests.making import at

NEW_YORK = ZoneInfo("America/New_York")
ALWAYS = Calendar([["00:00", "23:59"]] * 7)
WEEKDAYS = Calendar([["09:00", "17:00"]] * 5 + [None] * 2, yearly={"12-25": None})


@pytest.mark.parametrize(
    ("terms", "start", "due"),
    [
        (Terms(period=14, calendar=WEEKDAYS), "2026-12-11 10:00", "2026-12-28 23:59"),
        (Terms(period=14), "2026-12-11 10:00", "2026-12-25 23:59"),
        (Terms(period=2, period_unit="hours", calendar=WEEKDAYS), "2026-12-11 10:30:45", "2026-12-11 12:30"),
        (Terms(period=2, period_unit="hours", calendar=WEEKDAYS), "2026-12-11 16:00", "2026-12-14 09:00"),
        (Terms(fixed_date="2027-01-30", calendar=WEEKDAYS), "2026-12-11 10:00", "2027-02-01 23:59"),
    ],
)
def test_due_dates(terms, start, due):
    assert due_date(terms, at(start), UTC).at == at(due)


def test_clock_changes():
    start = datetime(2026, 3, 1, 22, tzinfo=NEW_YORK)
    assert due_date(Terms(period=14, calendar=ALWAYS), start, NEW_YORK).at == at("2026-03-16 03:59")
    assert due_date(Terms(period=7, due_time="02:30", calendar=ALWAYS), start, NEW_YORK).at == at(
        "2026-03-08 07:30"
    )
    due, a_long_day_later = (
        datetime(2026, month, day, 23, 59, tzinfo=NEW_YORK) for month, day in ((10, 31), (11, 1))
    )
    assert fine(Terms(fine_rate=25), due, a_long_day_later, NEW_YORK) == 25


@given(
    st.dates(date(2020, 1, 1), date(2040, 1, 1)),
    st.integers(0, 90),
    st.sets(st.integers(0, 6), min_size=1),
    st.none() | st.integers(0, 100),
    st.sampled_from(["UTC", "America/New_York", "Australia/Lord_Howe", "Pacific/Kiritimati"]),
)
def test_a_loan_ends_on_the_first_open_day_after_its_period_unless_the_card_expires(
    day, period, open_days, valid_for, zone_name
):
    zone, expiry = ZoneInfo(zone_name), None if valid_for is None else day + timedelta(valid_for)
    calendar = Calendar([["09:00", "17:00"] if weekday in open_days else None for weekday in range(7)])
    expected = day + timedelta(period)
    while expected.weekday() not in open_days:
        expected += timedelta(1)
    due = due_date(
        Terms(period=period, calendar=calendar),
        datetime(day.year, day.month, day.day, 12, tzinfo=zone),
        zone,
        expiry,
    )
    assert due.at.astimezone(zone).isoformat()[:16] == f"{min(expected, expiry or expected)}T23:59"
    assert due.shortened_by_expiry == bool(expiry and expiry < expected)


@given(
    st.integers(-100, 20_000),
    st.integers(0, 3000),
    st.sampled_from([("hours", 60), ("days", 1440)]),
    st.integers(0, 500),
    st.integers(0, 5000),
)
def test_a_fine_counts_every_begun_unit_once_grace_is_over(minutes_late, grace, unit, rate, cap):
    due = at("2030-01-01 23:59")
    begun_units = len(range(0, minutes_late, unit[1])) if minutes_late > grace else 0
    terms = Terms(grace_minutes=grace, fine_unit=unit[0], fine_rate=rate, fine_cap=cap)
    assert fine(terms, due, due + timedelta(minutes=minutes_late, seconds=59), UTC) == min(
        begun_units * rate, cap
    )


def test_closed_days_and_the_minimum():
    friday, tuesday = at("2026-12-11 23:59"), at("2026-12-15 10:00")
    assert fine(Terms(fine_rate=100, calendar=WEEKDAYS), friday, tuesday, UTC) == 400
    assert fine(Terms(fine_rate=100, calendar=WEEKDAYS, fines_closed_days=False), friday, tuesday, UTC) == 200
    assert fine(Terms(fine_rate=100, fine_minimum=401), friday, tuesday, UTC) == 0


@pytest.mark.parametrize(("today", "due"), [("01-02", "01-15"), ("01-12", "01-19"), ("01-27", "01-29")])
def test_recall_dates(today, due):
    lent, was_due = at("2030-01-01 10:00"), at("2030-01-29 23:59")
    assert recall_due_date(Terms(calendar=ALWAYS), lent, was_due, at(f"2030-{today} 10:00"), UTC) == at(
        f"2030-{due} 23:59"
    )
