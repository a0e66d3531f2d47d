"""Figures for the staff's home page. Purged loans still count, through their daily totals."""

from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from circulation.models import Charge, DailyTotal, Hold, Loan, PaymentMethod, Settlement
from common.days import start_of
from libraries.reach import LibraryReach


class Day(NamedTuple):
    day: date
    loans: int
    returns: int


def _per_day(loans: QuerySet[Loan], field: str, days: list[date]) -> list[int]:
    def within(first: date, last: date) -> Q:
        return Q(**{f"{field}__gte": start_of(first), f"{field}__lt": start_of(last + timedelta(1))})

    counts = {f"d{index}": Count("pk", filter=within(day, day)) for index, day in enumerate(days)}
    return list(loans.filter(within(days[0], days[-1])).aggregate(**counts).values())


def _at(sublibrary: str, field: str = "sublibrary") -> Q:
    return Q(**{field: sublibrary}) if sublibrary else Q()


def daily_figures(reach: LibraryReach, count: int = 28, sublibrary: str = "") -> list[Day]:
    today, loans = timezone.localdate(), reach.limit_to_own(Loan.objects.filter(_at(sublibrary)))
    days = [today - timedelta(back) for back in reversed(range(count))]
    lent = _per_day(loans.exclude(status=Loan.Status.DELETED), "loaned_at", days)
    returned = _per_day(loans.filter(status=Loan.Status.RETURNED), "ended_at", days)
    totals = (
        DailyTotal.objects.filter(_at(sublibrary), day__gte=days[0])
        .values_list("day")
        .annotate(Sum("loans"), Sum("returns"))
    )
    purged = {day: figures for day, *figures in totals}
    return [
        Day(day, out + purged.get(day, (0, 0))[0], back + purged.get(day, (0, 0))[1])
        for day, out, back in zip(days, lent, returned, strict=True)
    ]


def current_figures(reach: LibraryReach, sublibrary: str = "") -> dict[str, int]:
    open_loans = reach.limit_to_own(Loan.objects.open().filter(_at(sublibrary)))
    payments = Settlement.objects.filter(
        method__in=PaymentMethod.values, at__gte=start_of(timezone.localdate())
    )
    ready = Hold.objects.open().filter(_at(sublibrary, "pickup"), status=Hold.Status.READY)
    balances = reach.limit_to_own(Charge.objects.open()).values("patron").annotate(owed=Sum("outstanding"))
    return {
        "on_loan": open_loans.count(),
        "overdue": open_loans.overdue().count(),
        "holds_ready": reach.limit_to_own(ready).count(),
        "owed": balances.filter(owed__gt=0).aggregate(total=Sum("owed", default=0))["total"],
        **reach.limit_to_own(payments, "charge__user_library").aggregate(paid_today=Sum("amount", default=0)),
    }
