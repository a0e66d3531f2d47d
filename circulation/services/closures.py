"""A closure is entered once, and moves whatever falls within it."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Q, QuerySet
from django.utils import timezone

from circulation.models import Hold, Loan
from circulation.services.holds import keep_on_shelf
from circulation.services.locks import locked
from common.days import start_of
from jobs.models import JobRun
from jobs.runs import start_run
from journal.operations import operation
from libraries.calendars import LONGEST_CLOSURE_DAYS
from libraries.directory import directory
from libraries.models import Closure
from libraries.reach import EVERYWHERE, LibraryReach


class Affected(NamedTuple):
    loans: QuerySet[Loan]
    holds: QuerySet[Hold]


def checked_closure(
    first_day: date,
    last_day: date,
    sublibraries: Sequence[str],
    reason: str = "",
    reach: LibraryReach = EVERYWHERE,
) -> Closure:
    """Unsaved."""
    if not 0 <= (last_day - first_day).days < LONGEST_CLOSURE_DAYS or not 1900 < first_day.year < 2999:
        raise ValidationError({"last_day": f"A closure lasts from 1 to {LONGEST_CLOSURE_DAYS} days."})
    places = [directory().known_sublibrary(code, "sublibraries") for code in sublibraries]
    if not all(reach.sees(place.library_id) for place in places):
        raise PermissionDenied("You may close only your own library's sublibraries.")
    closure = Closure(
        first_day=first_day,
        last_day=last_day,
        sublibraries=sorted({one.code for one in places}),
        reason=reason,
    )
    closure.full_clean()
    return closure


def affected_by(closure: Closure) -> Affected:
    ends = start_of(closure.last_day + timedelta(1))
    loans = Loan.objects.open().filter(due_at__gte=start_of(closure.first_day), due_at__lt=ends)
    loans = loans.exclude(status=Loan.Status.LOST)
    holds = Hold.objects.filter(
        Q(ready_at=None) | Q(ready_at__lt=ends), status=Hold.Status.READY, shelf_until__gte=closure.first_day
    )
    return Affected(
        loans.filter(sublibrary__in=closure.sublibraries).order_by("due_at", "pk"),
        holds.filter(pickup__in=closure.sublibraries).order_by("patron", "pk"),
    )


@operation
def enter_closure(
    first_day: date,
    last_day: date,
    sublibraries: Sequence[str],
    reason: str = "",
    reach: LibraryReach = EVERYWHERE,
) -> tuple[Closure, list[JobRun]]:
    """Holds move at once. Due dates, which can be many, move in the runs that this starts."""
    closure, before = checked_closure(first_day, last_day, sublibraries, reason, reach), directory()
    closure.save()
    for hold in map(locked, affected_by(closure).holds):
        if hold.status == Hold.Status.READY and hold.shelf_until:
            first = max(
                first_day, timezone.localdate(hold.ready_at) + timedelta(1) if hold.ready_at else first_day
            )
            days = (
                first + timedelta(offset)
                for offset in range((min(last_day, hold.shelf_until) - first).days + 1)
            )
            lost = sum(not before.calendar(hold.pickup).is_in_closure(day) for day in days)
            keep_on_shelf(hold, directory().calendar(hold.pickup).days_after(hold.shelf_until, lost))
    due_then = set(affected_by(closure).loans.order_by().values_list("sublibrary", flat=True).distinct())
    # For every patron of these sublibraries, whoever may see them.
    runs = [
        start_run("move-due-dates", sublibrary=code, date_from=first_day, date_to=last_day)
        for code in sorted(due_then)
    ]
    return closure, runs


def may_remove(closure: Closure, reach: LibraryReach) -> bool:
    return all(reach.sees(directory().library_of(code)) for code in closure.sublibraries)


def remove_closure(closure: Closure, reach: LibraryReach = EVERYWHERE) -> None:
    if not may_remove(closure, reach):
        raise PermissionDenied("This closure is another library's too.")
    closure.delete()
