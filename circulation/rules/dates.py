from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import islice
from typing import NamedTuple

from circulation.rules.terms import Terms
from libraries.calendars import Calendar


class DueDate(NamedTuple):
    at: datetime
    shortened_by_expiry: bool = False


def to_the_minute(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(second=0, microsecond=0)


def at_local(day: date, clock: time, zone: tzinfo) -> datetime:
    """A time that a clock change skips falls just after the change."""
    return datetime.combine(day, clock, zone).astimezone(UTC)


def due_on(day: date, terms: Terms, zone: tzinfo) -> datetime:
    return at_local(terms.calendar.next_open_day(day), time.fromisoformat(terms.due_time), zone)


def _when_next_open(moment: datetime, terms: Terms, zone: tzinfo) -> datetime:
    local = moment.astimezone(zone)
    today = terms.calendar.hours(local.date())
    if today and today[0] <= local.time() <= today[1]:
        return moment
    day = local.date() if today and local.time() < today[0] else local.date() + timedelta(1)
    day = terms.calendar.next_open_day(day)
    hours = terms.calendar.hours(day)
    return at_local(day, hours[0], zone) if hours else moment


def due_date(terms: Terms, start: datetime, zone: tzinfo, expires_on: date | None = None) -> DueDate:
    today = start.astimezone(zone).date()
    if terms.fixed_date:
        due = due_on(date.fromisoformat(terms.fixed_date), terms, zone)
    elif terms.period_unit == "hours":
        due = _when_next_open(to_the_minute(start) + timedelta(hours=terms.period), terms, zone)
    else:
        due = due_on(today + timedelta(terms.period), terms, zone)
    # An expiry that has passed was overridden, and a loan cannot be due before it is made.
    if expires_on and today <= expires_on < due.astimezone(zone).date():
        last = at_local(expires_on, time.fromisoformat(terms.due_time), zone)
        return DueDate(last if last > start else at_local(expires_on, time(23, 59), zone), True)
    return DueDate(due)


def recall_due_date(
    terms: Terms, loaned_at: datetime, due_at: datetime, now: datetime, zone: tzinfo
) -> datetime:
    soonest = now.astimezone(zone).date() + timedelta(terms.recall_days)
    guaranteed = loaned_at.astimezone(zone).date() + timedelta(terms.guaranteed_days)
    return min(due_at, due_on(max(soonest, guaranteed), terms, zone))


def next_letter_level(
    terms: Terms,
    level: int,
    due_on_day: date,
    last_letter_on: date | None,
    today: date,
    calendar_now: Calendar | None = None,
) -> int | None:
    """Only ever the next level, however late the loan is, and never twice in a day.

    Days on which the library is shut bring no letter, and do not count towards one.
    """
    calendar = calendar_now or terms.calendar
    intervals = terms.letter_intervals
    if level >= len(intervals) or last_letter_on == today or calendar.is_shut(today):
        return None
    since = last_letter_on if level and last_letter_on else due_on_day
    days = (since + timedelta(offset) for offset in range(1, (today - since).days + 1))
    counted = islice((day for day in days if not calendar.is_shut(day)), intervals[level])
    return level + 1 if since <= today and len(list(counted)) == intervals[level] else None
