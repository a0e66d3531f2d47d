"""Fines, worked out from the rules. 4 January 2030 is a Friday."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from circulation.rules.fines import fine, lateness
from circulation.rules.terms import Terms
from libraries.calendars import Calendar
from tests.making import at

NEW_YORK = ZoneInfo("America/New_York")
WEEKDAYS = Calendar([["09:00", "17:00"]] * 5 + [None] * 2)
OPEN_DAYS_ONLY = {"fines_closed_days": False, "calendar": WEEKDAYS}


def fined(due, returned, zone=UTC, **terms):
    """At 0.25 a unit. The times are on the library's clock, and reach the rule in UTC as stored ones do."""
    moments = (datetime.fromisoformat(f"2030-{one}").replace(tzinfo=zone) for one in (due, returned))
    return fine(Terms(**{"fine_rate": 25, **terms}), *(one.astimezone(UTC) for one in moments), zone)


@pytest.mark.parametrize(
    ("grace", "returned", "expected"),
    [
        (0, "11:00", "ON_TIME"),
        (0, "12:00:59", "ON_TIME"),
        (0, "12:01", "LATE"),
        (30, "12:00", "ON_TIME"),
        (30, "12:01", "IN_GRACE"),
        (30, "12:30:59", "IN_GRACE"),
        (30, "12:31", "LATE"),
    ],
)
@pytest.mark.parametrize("due", ["12:00", "12:00:30"])
def test_lateness_goes_by_whole_minutes(grace, due, returned, expected):
    found = lateness(Terms(grace_minutes=grace), at(f"2030-01-04 {due}"), at(f"2030-01-04 {returned}"))
    assert found.name == expected


@pytest.mark.parametrize(
    ("unit", "returned", "amount"),
    [
        ("days", "01-03 12:00", 0),
        ("days", "01-04 12:00:59", 0),
        ("days", "01-04 12:01", 25),
        ("days", "01-05 12:00:59", 25),
        ("days", "01-05 12:01", 50),
        ("days", "01-14 12:00", 250),
        ("hours", "01-04 12:01", 25),
        ("hours", "01-04 13:00:59", 25),
        ("hours", "01-04 13:01", 50),
        ("hours", "01-05 12:00", 600),
    ],
)
def test_part_units_round_up(unit, returned, amount):
    assert fined("01-04 12:00", returned, fine_unit=unit) == amount


def test_past_grace_the_fine_runs_from_the_due_time():
    assert fined("01-04 12:00", "01-06 12:00", grace_minutes=2880) == 0
    assert fined("01-04 12:00", "01-06 12:01", grace_minutes=2880) == 75


@pytest.mark.parametrize(("minimum", "amount"), [(99, 100), (100, 100), (101, 0)])
def test_only_a_fine_below_the_minimum_is_dropped(minimum, amount):
    assert fined("01-04 12:00", "01-08 12:00", fine_minimum=minimum) == amount


@pytest.mark.parametrize(("cap", "amount"), [(None, 100), (101, 100), (99, 99), (0, 0)])
def test_the_cap(cap, amount):
    assert fined("01-04 12:00", "01-08 12:00", fine_cap=cap) == amount


def test_the_recall_rate_is_for_recalled_loans_whose_rule_has_one():
    two_days = at("2030-01-04 12:00"), at("2030-01-06 12:00"), UTC
    assert fine(Terms(fine_rate=25, recall_fine_rate=100), *two_days) == 50
    assert fine(Terms(fine_rate=25, recall_fine_rate=100), *two_days, recalled=True) == 200
    assert fine(Terms(fine_rate=25, recall_fine_rate=0), *two_days, recalled=True) == 0
    assert fine(Terms(fine_rate=25), *two_days, recalled=True) == 50


@pytest.mark.parametrize("zone", [UTC, NEW_YORK, ZoneInfo("Asia/Tokyo")], ids=str)
@pytest.mark.parametrize(
    ("unit", "due", "returned", "amount"),
    [
        ("days", "01-04 23:59", "01-06 10:00", 0),  # Saturday and Sunday.
        ("days", "01-04 23:59", "01-07 08:00", 25),  # And Monday.
        ("days", "01-03 23:59", "01-08 10:00", 75),  # Friday, Monday and Tuesday.
        ("days", "01-04 12:00", "01-04 15:00", 25),  # Late on Friday itself.
        ("days", "01-04 12:00", "01-07 11:00", 25),  # Days that end on Saturday, Sunday and Monday.
        ("hours", "01-04 22:00", "01-05 03:00", 50),  # Friday's last two hours.
        ("hours", "01-04 22:00", "01-07 02:30", 125),  # And three begun on Monday.
    ],
)
def test_closed_days_are_free_if_the_rule_says_so(zone, unit, due, returned, amount):
    assert fined(due, returned, zone, fine_unit=unit, **OPEN_DAYS_ONLY) == amount


@pytest.mark.parametrize(("unit", "amount"), [("days", 25), ("hours", 75)])
def test_a_holiday_is_a_closed_day(unit, amount):
    # Wednesday is free. That leaves Thursday, or Tuesday's last hour and Thursday's first two.
    terms = OPEN_DAYS_ONLY | {"calendar": Calendar(WEEKDAYS.weekly, single={"2030-01-02": None})}
    assert fined("01-01 23:00", "01-03 02:00", fine_unit=unit, **terms) == amount


def test_closed_days_otherwise_count():
    assert fined("01-04 23:59", "01-07 08:00", calendar=WEEKDAYS) == 75


def test_a_clock_change_leaves_a_day_a_day_and_an_hour_an_hour():
    # New York goes forward on 10 March at 02:00, and back on 3 November at 02:00.
    assert fined("03-09 12:00", "03-10 12:01", NEW_YORK) == 50
    assert fined("11-02 12:00", "11-03 12:00", NEW_YORK) == 25
    assert fined("03-10 01:00", "03-10 04:00", NEW_YORK, fine_unit="hours") == 50
    assert fined("11-03 00:00", "11-03 03:00", NEW_YORK, fine_unit="hours") == 100


def test_late_in_the_repeated_hour_is_late_though_the_clock_shows_an_earlier_time():
    first_0145, second_0115 = at("2030-11-03 05:45"), at("2030-11-03 06:15")
    assert fine(Terms(fine_rate=25), first_0145, second_0115, NEW_YORK) == 25


def test_hours_are_real_hours_in_whatever_zone_they_are_given():
    saturday, monday = datetime(2030, 3, 9, 23, tzinfo=NEW_YORK), datetime(2030, 3, 11, 2, tzinfo=NEW_YORK)
    assert fine(Terms(fine_rate=25, fine_unit="hours", **OPEN_DAYS_ONLY), saturday, monday, NEW_YORK) == 50


def test_a_day_is_closed_if_it_was_when_the_item_was_lent_or_is_now():
    """Friday to Wednesday. The weekend was closed then, and only Monday is now."""
    now = Calendar([["09:00", "17:00"]] * 7, closures=[["2030-01-07", "2030-01-07"]])
    terms = Terms(fine_rate=25, **OPEN_DAYS_ONLY)
    assert fine(terms, at("2030-01-04 23:59"), at("2030-01-09 12:00"), UTC, calendar_now=now) == 50


@pytest.mark.parametrize(
    ("due", "returned", "terms", "expected"),
    [
        ("01-04 12:00", "01-04 12:07", {"fine_unit": "minutes"}, 175),
        ("01-04 23:58", "01-07 00:03", {"fine_unit": "minutes", "fines_closed_days": False}, 125),
        ("01-04 23:58", "01-07 00:03", {"fine_unit": "minutes", "fine_rate": 1}, 2 + 2 * 1440 + 3),
        ("01-06 23:30", "01-07 00:10", {"fine_unit": "hours", "fines_closed_days": False}, 0),
        ("01-04 17:30", "01-07 09:10", {"fine_unit": "minutes", "fines_open_hours_only": True}, 250),
        (
            "01-04 00:00",
            "01-04 12:00",
            {"fine_unit": "hours", "fine_rate": 9000, "fine_rate_covers": "days"},
            4500,
        ),
        ("01-04 16:58", "01-07 09:03", {"fine_unit": "minutes", "fines_open_hours_only": True}, 125),
        ("01-04 16:30", "01-07 09:30", {"fine_unit": "hours", "fines_open_hours_only": True}, 25),
        ("01-04 16:30", "01-07 09:31", {"fine_unit": "hours", "fines_open_hours_only": True}, 50),
        (
            "01-04 17:30",
            "01-07 08:00",
            {"fine_unit": "hours", "fines_open_hours_only": True, "fine_addition": 9},
            0,
        ),
        (
            "01-04 12:00",
            "01-04 15:00",
            {"fine_unit": "hours", "fine_rate": 2000, "fine_rate_covers": "days"},
            250,
        ),
        (
            "01-04 12:00",
            "01-04 12:01",
            {"fine_unit": "minutes", "fine_rate": 30, "fine_rate_covers": "hours"},
            1,
        ),
        (
            "01-04 12:00",
            "01-04 12:01",
            {"fine_unit": "minutes", "fine_rate": 29, "fine_rate_covers": "hours"},
            0,
        ),
        ("01-04 12:00", "01-04 12:01", {"fine_rate": 10, "fine_rate_covers": "hours"}, 240),
        ("01-04 12:00", "01-08 12:00", {"fine_cap": 60, "fine_addition": 7}, 67),
        ("01-04 12:00", "01-05 12:00", {"fine_minimum": 26, "fine_addition": 7}, 0),
    ],
)
@pytest.mark.parametrize("zone", [NEW_YORK, ZoneInfo("Pacific/Auckland")], ids=str)
def test_open_hours_minutes_and_rates_that_are_not_whole_cents(due, returned, terms, expected, zone):
    amount = fined(due, returned, zone, calendar=WEEKDAYS, **terms)
    assert amount == expected and type(amount) is int


def test_an_hour_is_open_only_if_it_was_then_and_is_now():
    terms = Terms(fine_rate=1, fine_unit="minutes", fines_open_hours_only=True, calendar=WEEKDAYS)
    late = at("2030-01-03 08:00"), at("2030-01-04 23:00"), UTC
    calendars = Calendar([["10:00", "20:00"]] * 4 + [None] * 3), Calendar([["00:00", "23:59"]] * 7)
    assert [fine(terms, *late, calendar_now=one) for one in calendars] == [7 * 60, 16 * 60]
    assert fine(replace(terms, calendar=calendars[1]), *late) == 39 * 60
