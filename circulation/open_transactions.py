"""Which logger entries belong to a transaction that is still open.

A loan is open until it has ended and owes nothing; a charge until it is settled; a hold until it ends.
"""

from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from circulation.models import Charge, Hold, Loan
from common.days import start_of

_FEW = 1500


def is_open() -> Q:
    """Asks entry by entry, which is quick where open transactions are thick."""
    return Q(
        Exists(Loan.objects.open().filter(pk=OuterRef("loan"))),
        Exists(Charge.objects.open().filter(pk=OuterRef("charge"))),
        Exists(Charge.objects.open().filter(loan=OuterRef("loan"))),
        Exists(Hold.objects.open().filter(pk=OuterRef("hold"))),
        _connector=Q.OR,
    )


def open_entries(entries: QuerySet[Any], begun_by: date | None) -> QuerySet[Any]:
    """For entries up to that day. Far back in the log they are thin, so they are found by their numbers."""

    def early(rows: QuerySet[Any], *fields: str) -> list[Any]:
        limit = begun_by and begun_by < date.max and start_of(begun_by + timedelta(1))
        begun = Q(*((f"{field}__lt", limit) for field in fields), _connector=Q.OR) if limit else Q()
        return list(rows.filter(begun)[: _FEW + 1])

    loans = early(Loan.objects.open().values_list("pk", flat=True), "loaned_at")
    charges = early(Charge.objects.open().values_list("pk", "loan"), "created_at", "loan__loaned_at")
    holds = early(Hold.objects.open().values_list("pk", flat=True), "placed_at")
    if len(loans) + len(charges) + len(holds) > _FEW:
        return entries.filter(is_open())
    loans += [loan for _, loan in charges if loan]
    theirs = Q(loan__in=loans) | Q(charge__in=[pk for pk, _ in charges]) | Q(hold__in=holds)
    return entries.filter(pk__in=list(entries.model.objects.filter(theirs).values_list("pk", flat=True)))


def day_with_enough_open_loans(after: date | None, count: int) -> date | None:
    """The day on which that many more of today's open loans had begun."""
    loans = Loan.objects.open().filter(loaned_at__gte=start_of(after)) if after else Loan.objects.open()
    found = loans.order_by("loaned_at").values_list("loaned_at", flat=True)[count : count + 1]
    return timezone.localdate(found[0]) if found else None


def of_open_transactions(entries: QuerySet[Any]) -> list[QuerySet[Any]]:
    """In parts that may overlap, each found by its numbers, so that it costs what is open and not what is logged."""
    charges = Charge.objects.open()
    return [
        entries.filter(loan__in=Loan.objects.open().values("pk")),
        entries.filter(loan__in=charges.values("loan")),
        entries.filter(charge__in=charges.values("pk")),
        entries.filter(hold__in=Hold.objects.open().values("pk")),
    ]
