"""Opening hours, as patrons read them."""

from datetime import date, time, timedelta
from itertools import groupby
from typing import NamedTuple

from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext as _

from libraries.calendars import Hours
from libraries.directory import directory
from libraries.models import Closure

_DAYS_AHEAD = 60


class Exceptional(NamedTuple):
    first_day: date
    last_day: date
    hours: str
    reason: str


def in_words(hours: Hours | tuple[time, time]) -> str:
    return "–".join(str(one)[:5] for one in hours) if hours else _("closed")


def weekly_hours(sublibrary: str) -> list[tuple[str, str]]:
    """Such as ("Mon–Fri", "09:00–18:00")."""
    weekly, rows = directory().calendar(sublibrary).weekly, []
    for hours, alike in groupby(range(7), weekly.__getitem__):
        days = [str(WEEKDAYS_ABBR[day]) for day in alike]
        rows.append(("–".join(dict.fromkeys([days[0], days[-1]])), in_words(hours)))
    return rows


def open_days(sublibrary: str) -> str:
    return ", ".join(f"{days} {hours}" for days, hours in weekly_hours(sublibrary) if hours != in_words(None))


def coming_exceptions(sublibrary: str) -> list[Exceptional]:
    calendar, today = directory().calendar(sublibrary), timezone.localdate()
    closures = Closure.objects.filter(last_day__gte=today, first_day__lte=today + timedelta(_DAYS_AHEAD))
    found = [
        Exceptional(one.first_day, one.last_day, in_words(None), one.reason)
        for one in closures
        if sublibrary in one.sublibraries
    ]
    for day in (today + timedelta(ahead) for ahead in range(_DAYS_AHEAD)):
        hours = in_words(calendar.hours(day))
        if hours != in_words(calendar.weekly[day.weekday()]) and not calendar.is_in_closure(day):
            found.append(Exceptional(day, day, hours, ""))
    return sorted(found)
