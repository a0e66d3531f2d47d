"""Where a copy is, whether it can be had, and why not. The desk, the queue, the OPAC and every protocol ask here."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from catalog.models import Item
from catalog.statuses import Allowance, collection_name, statuses
from circulation.models import Hold, Loan, Transit, Uncollected
from circulation.rules.blocks import Purpose
from circulation.rules.copies import status_blocks
from common.db.compiled import compiled_once
from common.refusals import Reason


def _open_holds(record: int) -> QuerySet[Hold]:
    return Hold.objects.open().filter(record=record).in_order()


_holds = compiled_once(_open_holds)
_locked_holds = compiled_once(lambda record: _open_holds(record).select_for_update(no_key=True))
_OF_A_COPY: list[Callable[[int], list[Any]]] = [
    compiled_once(lambda item: Loan.objects.open().filter(item=item)),
    compiled_once(lambda item: Transit.objects.filter(item=item)),
    compiled_once(lambda item: Uncollected.objects.filter(item=item)),
]
# Mostly none of these, which one query tells as well as four.
_WHAT_THERE_IS = """
    SELECT EXISTS (SELECT 1 FROM circulation_loan WHERE item_id = %s AND ended_at IS NULL),
        EXISTS (SELECT 1 FROM circulation_transit WHERE item_id = %s),
        EXISTS (SELECT 1 FROM circulation_uncollected WHERE item_id = %s),
        EXISTS (SELECT 1 FROM circulation_hold WHERE record_id = %s AND ended_at IS NULL)
"""


@dataclass(frozen=True)
class Copy:
    item: Item
    allows: Allowance
    loan: Loan | None
    transit: Transit | None
    uncollected: Uncollected | None
    title_holds: Sequence[Hold]  # Every open hold on its record, next first.

    @property
    def set_aside_for(self) -> Hold | None:
        return next(
            (one for one in self.title_holds if one.is_set_aside and one.item_id == self.item.pk), None
        )

    @property
    def queue(self) -> list[Hold]:
        """The waiting holds that want this copy, or any like it."""
        return [one for one in self.title_holds if not one.is_set_aside and self.suits(one)]

    def suits(self, hold: Hold) -> bool:
        if not hold.any_copy:
            return hold.item_id == self.item.pk
        is_alike = (hold.record_id, hold.description) == (self.item.record_id, self.item.description)
        return is_alike and self.may_be_requested

    @property
    def may_be_requested(self) -> bool:
        return self.allows.shown and not any(status_blocks(self.allows, "request"))

    @property
    def requests(self) -> int:
        return sum(not one.has_lapsed for one in self.queue)

    @property
    def in_transit(self) -> bool:
        return self.transit is not None

    @property
    def on_hold_shelf(self) -> bool:
        hold = self.set_aside_for
        return bool(self.uncollected or (hold and hold.status == Hold.Status.READY))

    @property
    def state(self) -> str:
        if self.allows.missing or (self.loan and self.loan.status != Loan.Status.ACTIVE):
            return "missing"
        if self.loan:
            return "on_loan"
        if self.allows.held_back:
            return "unavailable"
        if self.in_transit or self.on_hold_shelf:
            return "in_transit" if self.in_transit else "on_hold"
        return "available" if self.allows.loanable else "library_use"

    @property
    def collection(self) -> str:
        return collection_name(self.item.collection, self.item.sublibrary_id)

    @property
    def is_on_shelf(self) -> bool:
        return self.state in ("available", "library_use")

    @property
    def is_available(self) -> bool:
        return self.state == "available"

    @property
    def label(self) -> str:
        if self.loan and self.state == "on_loan":
            return _("Due %(day)s") % {"day": date_format(timezone.localdate(self.loan.due_at), _("j M Y"))}
        return {
            "missing": _("Missing"),
            "unavailable": self.allows.label,
            "in_transit": _("In transit"),
            "on_hold": _("On the hold shelf"),
            "available": _("Available"),
            "library_use": self.allows.label,  # Only the library's own name for it says what it means.
        }[self.state]

    def obstacles(self, purpose: Purpose, patron_id: str) -> Iterator[Reason]:
        """What the copy itself puts in a patron's way. `circulation.queues` adds who is waiting."""
        is_theirs = bool(self.loan and self.loan.patron_id == patron_id)
        if is_theirs and purpose in ("borrow", "request"):
            yield Reason("already_lent", _("This item is already on loan to this card."))
        elif self.loan and purpose == "borrow":
            yield Reason("on_loan", _("This item is on loan to someone else, and must be returned first."))
        if self.state == "missing" and purpose in ("request", "photocopy"):
            code = "not_requestable" if purpose == "request" else "not_photocopyable"
            yield Reason(code, _("This item is missing."), overridable=True)
        else:
            yield from status_blocks(self.allows, purpose)


def away_from_shelf(items: QuerySet[Item]) -> Iterator[int]:
    """Those whose `state` is not the shelf, whatever their statuses say. For many thousands at once."""
    ready = Hold.objects.filter(status=Hold.Status.READY)
    for rows in (Loan.objects.open(), Transit.objects, Uncollected.objects, ready):
        yield from rows.filter(item__in=items).values_list("item", flat=True)


def copy_of(item: Item, allows: Allowance | None = None, *, lock: bool = False) -> Copy:
    """The lock takes the holds on its record, so that two copies never fill one."""
    with connection.cursor() as cursor:
        cursor.execute(_WHAT_THERE_IS, [item.pk] * 3 + [item.record_id])
        *exist, has_holds = cursor.fetchone()
    loan, transit, uncollected = (
        next(iter(rows(item.pk)), None) if exists else None
        for rows, exists in zip(_OF_A_COPY, exist, strict=True)
    )
    holds = (_locked_holds if lock else _holds)(item.record_id) if has_holds else []
    return Copy(item, allows or statuses().allowance(item), loan, transit, uncollected, holds)


def copies(items: QuerySet[Item]) -> list[Copy]:
    """In a few queries, however many there are."""
    found = list(
        items.select_related("status", "sublibrary", "transit", "uncollected").order_by("sequence", "pk")
    )
    if not found:
        return []
    flags, holds = statuses(), defaultdict(list)
    loans = {loan.item_id: loan for loan in Loan.objects.open().filter(item__in=[item.pk for item in found])}
    for hold in Hold.objects.open().filter(record__in={item.record_id for item in found}).in_order():
        holds[hold.record_id].append(hold)
    return [
        Copy(
            item,
            flags.allowance(item),
            loans.get(item.pk),
            getattr(item, "transit", None),
            getattr(item, "uncollected", None),
            holds[item.record_id],
        )
        for item in found
    ]


def public_copies(items: QuerySet[Item]) -> list[Copy]:
    return [copy for copy in copies(items) if copy.allows.shown]


def copies_by_record(doc_numbers: Collection[int], *, hidden_too: bool = False) -> dict[int, list[Copy]]:
    by_record = defaultdict(list)
    for copy in (copies if hidden_too else public_copies)(Item.objects.filter(record__in=doc_numbers)):
        by_record[copy.item.record_id].append(copy)
    return by_record
