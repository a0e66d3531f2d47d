"""Due dates, recalls and letter days, worked out from the rules. 4 January 2030 is a Friday."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import pytest

from circulation.rules.dates import (
    at_local,
    due_date,
    has_passed,
    next_letter_level,
    recall_due_date,
    to_the_minute,
)
from circulation.rules.terms import Terms
from libraries.calendars import Calendar
from tests.making import at

NEW_YORK = ZoneInfo("America/New_York")
WEEKDAYS = Calendar([["09:00", "17:00"]] * 5 + [None] * 2)

# West and east of UTC, so that a day counted in the wrong zone shows.
in_each_zone = pytest.mark.parametrize("zone", [NEW_YORK, ZoneInfo("Pacific/Auckland")], ids=str)


def january(text, zone):
    """A day and time on the library's clock, in UTC as it would be stored."""
    return datetime.fromisoformat(f"2030-01-{text}").replace(tzinfo=zone).astimezone(UTC)


def day(number):
    return number and date(2030, 1, number)


def test_moments_are_given_in_utc():
    late = datetime(2030, 1, 4, 23, 59, 58, 999, NEW_YORK)
    assert to_the_minute(late).isoformat() == "2030-01-05T04:59:00+00:00"
    assert at_local(day(4), time(23, 59), NEW_YORK).isoformat() == "2030-01-05T04:59:00+00:00"


@in_each_zone
@pytest.mark.parametrize(
    ("terms", "lent", "due"),
    [
        ({"period": 7}, "02 00:01", "09 23:59"),
        ({"period": 7}, "02 23:58", "09 23:59"),
        ({"period": 0}, "02 10:00", "02 23:59"),
        ({"period": 3}, "02 10:00", "07 23:59"),  # From Saturday on to Monday.
        ({"period": 7, "due_time": "16:30"}, "02 10:00", "09 16:30"),
        ({"fixed_date": "2030-01-18"}, "02 10:00", "18 23:59"),
        ({"fixed_date": "2030-01-19", "period_unit": "hours"}, "02 10:00", "21 23:59"),
    ],
)
def test_a_loan_by_days_ends_on_an_open_day(zone, terms, lent, due):
    found = due_date(Terms(calendar=WEEKDAYS, **terms), january(lent, zone), zone)
    assert (found.at, found.shortened_by_expiry) == (january(due, zone), False)


@in_each_zone
@pytest.mark.parametrize(
    ("lent", "due"),
    [
        ("02 10:30:45", "02 12:30"),
        ("02 06:59", "02 09:00"),
        ("02 07:00", "02 09:00"),
        ("02 15:00", "02 17:00"),
        ("02 15:01", "03 09:00"),
        ("04 16:00", "07 09:00"),
        ("05 10:00", "07 09:00"),
        ("06 10:00", "07 09:00"),
    ],
)
def test_a_two_hour_loan_ends_while_the_library_is_open(zone, lent, due):
    terms = Terms(period=2, period_unit="hours", calendar=WEEKDAYS)
    assert due_date(terms, january(lent, zone), zone).at == january(due, zone)


@pytest.mark.parametrize(("lent", "due"), [("02 06:00", "02 11:00"), ("02 13:00", "04 09:00")])
def test_a_two_hour_loan_heeds_special_dates(lent, due):
    calendar = Calendar(WEEKDAYS.weekly, yearly={"01-03": None}, single={"2030-01-02": ["11:00", "14:00"]})
    terms = Terms(period=2, period_unit="hours", calendar=calendar)
    assert due_date(terms, january(lent, UTC), UTC).at == january(due, UTC)


def test_a_calendar_with_no_open_day_moves_nothing():
    terms = Terms(period=2, period_unit="hours")
    assert due_date(terms, january("04 20:00", UTC), UTC).at == january("04 22:00", UTC)


@in_each_zone
@pytest.mark.parametrize(
    ("due_time", "lent", "expires", "due", "shortened"),
    [
        ("23:59", "02 10:00", 10, "09 23:59", False),
        ("23:59", "02 10:00", 9, "09 23:59", False),
        ("23:59", "02 10:00", 8, "08 23:59", True),
        ("09:30", "02 10:00", 8, "08 09:30", True),
        ("23:59", "02 10:00", 5, "05 23:59", True),  # Even on a closed day.
        ("23:59", "02 10:00", 2, "02 23:59", True),  # The card's last day.
        ("16:00", "02 15:59", 2, "02 16:00", True),
        ("16:00", "02 16:00", 2, "02 23:59", True),  # The usual time has come, so it has until midnight.
        ("23:59", "02 10:00", 1, "09 23:59", False),  # Lent by override.
    ],
)
def test_a_cards_expiry_caps_a_weeks_loan(zone, due_time, lent, expires, due, shortened):
    terms = Terms(period=7, due_time=due_time, calendar=WEEKDAYS)
    found = due_date(terms, january(lent, zone), zone, day(expires))
    assert (found.at, found.shortened_by_expiry) == (january(due, zone), shortened)


@in_each_zone
@pytest.mark.parametrize("clock", ["00:30", "23:30"])
@pytest.mark.parametrize(
    ("recalled", "due"),
    [
        ("03", "16"),  # The fourteen days that are guaranteed.
        ("10", "17"),  # Seven days to bring it back.
        ("12", "21"),  # From Saturday on to Monday.
        ("28", "30"),  # Never later than it was.
    ],
)
def test_a_recall(zone, clock, recalled, due):
    lent, was_due, now = (january(one, zone) for one in (f"02 {clock}", "30 23:59", f"{recalled} {clock}"))
    terms = Terms(recall_days=7, guaranteed_days=14, calendar=WEEKDAYS)
    assert recall_due_date(terms, lent, was_due, now, zone) == january(f"{due} 23:59", zone)


@pytest.mark.parametrize(
    ("intervals", "sent", "last_sent_on", "today", "level"),
    [
        ("2, 7", 0, None, 11, None),
        ("2, 7", 0, None, 12, 1),
        ("2, 7", 0, None, 31, 1),  # No level is skipped.
        ("2, 7", 0, 5, 11, None),  # A letter from before a renewal does not count.
        ("2, 7", 1, 14, 20, None),
        ("2, 7", 1, 14, 21, 2),
        ("2, 7", 1, None, 17, 2),  # An imported loan may lack the letter's date.
        ("2, 7", 2, 14, 31, None),
        ("2, 0", 1, 14, 14, None),  # Never two in a day.
        ("2, 0", 1, 14, 15, 2),
        ("", 0, None, 31, None),
    ],
)
def test_letters_for_a_loan_due_on_the_tenth(intervals, sent, last_sent_on, today, level):
    terms = Terms(overdue_letter_days=intervals)
    assert next_letter_level(terms, sent, day(10), day(last_sent_on), day(today)) == level


@pytest.mark.parametrize(
    ("days", "today", "expected"),
    [("2", 10, None), ("2", 11, 1), ("1", 9, None), ("1", 10, 1), ("0", 7, 1), ("0", 6, None)],
)
def test_a_closure_since_lending_brings_no_letter_and_counts_towards_none(days, today, expected):
    """Due on the 7th, and closed on the 8th and 9th."""
    now = Calendar([["09:00", "17:00"]] * 7, closures=[["2030-01-08", "2030-01-09"]])
    terms = Terms(overdue_letter_days=days, calendar=WEEKDAYS)
    assert next_letter_level(terms, 0, day(7), None, day(today), now) == expected
    assert next_letter_level(terms, 0, day(3), None, day(8), now) is None


@pytest.mark.parametrize(
    ("days", "clock", "expected"),
    [
        # Lent on Thursday the 3rd. Closing time; closing or earlier; the same time; the next opening.
        (1, "12:00", ["04 12:00"] * 4),
        (1, "08:00", ["04 09:00"] * 4),
        (1, "20:00", ["04 17:00", "04 17:00", "04 20:00", "07 09:00"]),
        (2, "12:00", ["07 17:00", "04 17:00", "07 12:00", "07 09:00"]),
        (3, "08:00", ["07 17:00", "04 17:00", "07 09:00", "07 09:00"]),
    ],
)
@in_each_zone
def test_the_four_ways_to_adjust_to_opening_hours(days, clock, expected, zone):
    terms = [
        Terms(days, due_time=clock, adjustment=way, calendar=WEEKDAYS)
        for way in ("closing", "earlier", "same_time", "opening")
    ]
    assert [due_date(one, january("03 10:00", zone), zone).at for one in terms] == [
        january(one, zone) for one in expected
    ]


@pytest.mark.parametrize(
    ("terms", "lent", "expected"),
    [
        ({"period": 1, "added_minutes": 90}, "03 10:00:30", "04 11:30"),
        ({"period": 1, "added_minutes": 0}, "03 10:00", "04 10:00"),
        ({"period": 2, "period_unit": "hours", "added_minutes": 30}, "03 10:00", "03 12:30"),
        ({"period": 2, "period_unit": "hours", "fixed_date": "2030-01-08"}, "03 10:00", "08 23:59"),
        ({"period": 0, "added_minutes": 0}, "03 20:00", "03 20:00"),
        ({"period": 0, "added_minutes": 60, "adjustment": "closing"}, "03 17:00", "04 09:00"),
        ({"period": 0, "due_time": "18:00", "adjustment": "closing"}, "03 18:00", "03 17:00"),
        (
            {"period": 1, "calendar": Calendar(WEEKDAYS.weekly, single={"2030-01-04": None})},
            "03 10:00",
            "07 23:59",
        ),
        ({"period": 2, "adjustment": "closing", "calendar": Calendar()}, "03 10:00", "05 23:59"),
    ],
)
def test_days_plus_hours_and_due_at_once(terms, lent, expected):
    terms = Terms(**{"calendar": WEEKDAYS, **terms})
    assert due_date(terms, at(f"2030-01-{lent}"), UTC).at == at(f"2030-01-{expected}")


def test_only_a_rule_that_says_so_lends_for_no_time():
    now = at("2030-01-03 10:00")
    assert has_passed(Terms(), now, now) and not has_passed(Terms(), at("2030-01-03 10:01"), now)
    assert not has_passed(Terms(period=0, added_minutes=0), now, now)


def test_an_hour_that_the_clocks_repeat_is_lent_whole():
    """On 3 November 2030, New York has 01:30 twice."""
    terms = Terms(1, "hours", adjustment="closing", calendar=Calendar([["00:00", "23:59"]] * 7))
    lent = datetime(2030, 11, 3, 5, 30, tzinfo=UTC)
    assert due_date(terms, lent, NEW_YORK).at == lent.replace(hour=6)


@pytest.mark.parametrize(
    ("adjustment", "day", "due_time", "clock"),
    [("closing", 9, "23:59", "17:00"), ("earlier", 9, "23:59", "17:00"), ("closing", 9, "12:00", "12:00"),
     ("closing", 13, "23:59", "23:59"), ("same_time", 9, "23:59", "23:59")],
)  # fmt: skip
def test_a_loan_that_the_cards_expiry_shortens_is_still_due_at_closing(adjustment, day, due_time, clock):
    zone, calendar = UTC, Calendar([["09:00", "17:00"]] * 6 + [None])
    terms = Terms(adjustment=adjustment, due_time=due_time, calendar=calendar)
    due = due_date(terms, datetime(2030, 1, 7, 10, tzinfo=zone), zone, date(2030, 1, day))
    assert f"{due.at:%d %H:%M}" == f"{day:02} {clock}"
