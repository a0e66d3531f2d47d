from datetime import datetime, timedelta, tzinfo
from enum import Enum, auto

from circulation.rules.dates import to_the_minute
from circulation.rules.terms import Terms
from libraries.calendars import Calendar

_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)


class Lateness(Enum):
    ON_TIME = auto()
    IN_GRACE = auto()
    LATE = auto()


def lateness(terms: Terms, due_at: datetime, moment: datetime) -> Lateness:
    """By whole minutes, so that all of 23:59 is in time for a loan due at 23:59."""
    overdue = to_the_minute(moment) - to_the_minute(due_at)
    if overdue <= timedelta(0):
        return Lateness.ON_TIME
    return Lateness.IN_GRACE if overdue <= timedelta(minutes=terms.grace_minutes) else Lateness.LATE


def _chargeable_units(
    terms: Terms, due_at: datetime, moment: datetime, zone: tzinfo, calendar_now: Calendar
) -> int:
    due, end = to_the_minute(due_at).astimezone(zone), to_the_minute(moment).astimezone(zone)
    if terms.fine_unit == "hours":
        count = -((to_the_minute(due_at) - to_the_minute(moment)) // _HOUR)
        days = ((to_the_minute(due_at) + _HOUR * hour).astimezone(zone).date() for hour in range(count))
    else:
        # On the wall clock, so that the night when clocks change is one day like any other.
        count = max(1, -((due.replace(tzinfo=None) - end.replace(tzinfo=None)) // _DAY))
        days = (min(due.date() + _DAY * day, end.date()) for day in range(1, count + 1))
    if terms.fines_closed_days:
        return count
    return sum(terms.calendar.is_open(day) and calendar_now.is_open(day) for day in days)


def fine(
    terms: Terms,
    due_at: datetime,
    moment: datetime,
    zone: tzinfo,
    *,
    recalled: bool = False,
    calendar_now: Calendar | None = None,
) -> int:
    """Nothing within grace. Past it, the fine runs from the due time, and part units round up.

    A day is closed if it was so when the item was lent, or is so now: an edit can only lower a fine.
    """
    if lateness(terms, due_at, moment) is not Lateness.LATE:
        return 0
    rate = terms.recall_fine_rate if recalled and terms.recall_fine_rate is not None else terms.fine_rate
    amount = rate * _chargeable_units(terms, due_at, moment, zone, calendar_now or terms.calendar)
    if amount < terms.fine_minimum:
        return 0
    return amount if terms.fine_cap is None else min(amount, terms.fine_cap)
