from datetime import datetime, time, timedelta, tzinfo
from enum import Enum, auto

from circulation.rules.dates import at_local, to_the_minute
from circulation.rules.terms import Terms
from libraries.calendars import Calendar

_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)
_MINUTES_IN = {"minutes": 1, "hours": 60, "days": 1440}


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


def _open_minutes(
    due: datetime, end: datetime, zone: tzinfo, calendars: list[Calendar], whole_days: bool
) -> int:
    first, last, minutes = due.astimezone(zone).date(), end.astimezone(zone).date(), 0
    for day in (first + _DAY * offset for offset in range((last - first).days + 1)):
        hours = [one for calendar in calendars if (one := calendar.hours(day))]
        if len(hours) == len(calendars):
            opens, closes = max(one[0] for one in hours), min(one[1] for one in hours)
            since = at_local(day, time.min if whole_days else opens, zone)
            # Closing at 23:59 stands for midnight.
            is_until_midnight = whole_days or closes == time(23, 59)
            until = at_local(day + _DAY, time.min, zone) if is_until_midnight else at_local(day, closes, zone)
            minutes += max(0, (min(end, until) - max(due, since)) // _MINUTE)
    return minutes


def _chargeable_units(
    terms: Terms, due: datetime, end: datetime, zone: tzinfo, calendars: list[Calendar]
) -> int:
    size = _MINUTES_IN[terms.fine_unit]
    if terms.fine_unit == "days":
        due, end = due.astimezone(zone), end.astimezone(zone)
        # On the wall clock, so that the night when clocks change is one day like any other.
        count = max(1, -((due.replace(tzinfo=None) - end.replace(tzinfo=None)) // _DAY))
        days = (min(due.date() + _DAY * day, end.date()) for day in range(1, count + 1))
    elif terms.fines_open_hours_only or (terms.fine_unit == "minutes" and not terms.fines_closed_days):
        return -(-_open_minutes(due, end, zone, calendars, not terms.fines_open_hours_only) // size)
    else:
        count = -((due - end) // (_MINUTE * size))
        days = ((due + _MINUTE * size * unit).astimezone(zone).date() for unit in range(count))
    if terms.fines_closed_days:
        return count
    return sum(all(calendar.is_open(day) for calendar in calendars) for day in days)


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
    calendars = [terms.calendar, calendar_now or terms.calendar]
    units = _chargeable_units(terms, to_the_minute(due_at), to_the_minute(moment), zone, calendars)
    covered = _MINUTES_IN[terms.fine_rate_covers or terms.fine_unit]
    amount = (rate * units * _MINUTES_IN[terms.fine_unit] + covered // 2) // covered  # Half a cent rounds up.
    if amount < terms.fine_minimum or not units:
        return 0
    return terms.fine_addition + (amount if terms.fine_cap is None else min(amount, terms.fine_cap))
