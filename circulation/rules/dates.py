from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import islice
from typing import NamedTuple

from circulation.rules.terms import Adjustment, Terms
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


def _adjusted(due: datetime, start: datetime, terms: Terms, zone: tzinfo) -> datetime:
    """A time before opening always becomes the opening time. Nothing is moved back to before the loan."""
    how, calendar, local = terms.adjustment, terms.calendar, due.astimezone(zone)
    if how == Adjustment.OPENING:
        return _when_next_open(due, terms, zone)
    day = calendar.next_open_day(local.date(), -1 if how == Adjustment.EARLIER else 1)
    if not (hours := calendar.hours(day)):
        return due
    clock = max(local.time(), hours[0])
    if how != Adjustment.SAME_TIME:
        clock = min(clock, hours[1]) if day == local.date() else hours[1]
    moved = at_local(day, clock, zone)
    return _when_next_open(due, terms, zone) if moved <= start < due else moved


def _uncapped(terms: Terms, start: datetime, zone: tzinfo) -> datetime:
    lent, added = to_the_minute(start), timedelta(minutes=terms.added_minutes or 0)
    local = lent.astimezone(zone)
    day = date.fromisoformat(terms.fixed_date) if terms.fixed_date else local.date() + timedelta(terms.period)
    if terms.is_due_at_once:
        return lent
    if terms.period_unit == "hours" and not terms.fixed_date:
        due = lent + timedelta(hours=terms.period) + added
    elif terms.added_minutes is not None:
        due = at_local(day, local.time(), zone) + added
    elif terms.adjustment:
        due = at_local(day, time.fromisoformat(terms.due_time), zone)
    else:
        return due_on(day, terms, zone)
    return _adjusted(due, start, terms, zone) if terms.adjustment else _when_next_open(due, terms, zone)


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
    today, due = start.astimezone(zone).date(), _uncapped(terms, start, zone)
    # An expiry that has passed was overridden, and a loan cannot be due before it is made.
    if expires_on and today <= expires_on < due.astimezone(zone).date():
        clock, hours = time.fromisoformat(terms.due_time), terms.calendar.hours(expires_on)
        if hours and terms.adjustment in (Adjustment.CLOSING, Adjustment.EARLIER):
            clock = min(clock, hours[1])
        last = at_local(expires_on, clock, zone)
        return DueDate(last if last > start else at_local(expires_on, time(23, 59), zone), True)
    return DueDate(due)


def has_passed(terms: Terms, due_at: datetime, start: datetime) -> bool:
    """Whether the rule is out of date for a loan made then."""
    return due_at <= start and not terms.is_due_at_once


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
