"""Where each copy is right now, for the OPAC and the protocols."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.models import Hold, Loan, Transit


@dataclass(frozen=True)
class Copy:
    item: Item
    loan: Loan | None
    in_transit: bool
    on_hold_shelf: bool
    requests: int

    @property
    def state(self) -> str:
        if self.loan:
            return "on_loan" if self.loan.status == Loan.Status.ACTIVE else "missing"
        if self.in_transit or self.on_hold_shelf:
            return "in_transit" if self.in_transit else "on_hold"
        return "available" if self.item.status.loanable else "library_use"

    @property
    def is_on_shelf(self) -> bool:
        return self.state in ("available", "library_use")

    @property
    def label(self) -> str:
        if self.loan and self.state == "on_loan":
            return _("Due %(day)s") % {"day": date_format(timezone.localdate(self.loan.due_at), _("j M Y"))}
        return {
            "missing": _("Missing"),
            "in_transit": _("In transit"),
            "on_hold": _("On the hold shelf"),
            "available": _("Available"),
            "library_use": _("For use in the library"),
        }[self.state]


def copies(items: QuerySet[Item]) -> list[Copy]:
    """In four queries, however many there are."""
    found = list(items.select_related("status", "sublibrary").order_by("sequence", "pk"))
    if not found:
        return []
    keys = [item.pk for item in found]
    loans = {loan.item_id: loan for loan in Loan.objects.open().filter(item__in=keys)}
    travelling = set(Transit.objects.filter(item__in=keys).values_list("item", flat=True))
    holds = defaultdict(list)
    for item_id, status in Hold.objects.open().filter(item__in=keys).values_list("item", "status"):
        holds[item_id].append(status)
    return [
        Copy(
            item,
            loans.get(item.pk),
            item.pk in travelling,
            "ready" in holds[item.pk],
            holds[item.pk].count("waiting"),
        )
        for item in found
    ]


def copies_by_record(doc_numbers: Collection[int]) -> dict[int, list[Copy]]:
    by_record = defaultdict(list)
    for copy in copies(Item.objects.filter(record__in=doc_numbers)):
        by_record[copy.item.record_id].append(copy)
    return by_record
