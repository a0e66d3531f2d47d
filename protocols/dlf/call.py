"""One DLF request: its IDs, its failures, and the description of an item that most answers share."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from catalog.models import Item, Record
from catalog.services import items_with_titles
from catalog.statuses import statuses
from circulation.availability import Copy
from circulation.models import Charge, Hold, Loan
from libraries.reach import Reach
from patrons.identifiers.lookup import patron_with_id
from patrons.models import Patron, normalise
from protocols.elements import Rows, trouble_with
from protocols.xml import Child, E, leaves

UNSUPPORTED, NO_PATRON, NO_HOLD, NO_RECORD = "0001", "0002", "0008", "0019"
HOLD_REFUSED, NO_HOLDINGS, NO_ITEM, RENEWAL_REFUSED = "0025", "0026", "0027", "0028"
_STATUSES = {"on_hold": "On Hold", "in_transit": "In transit"}


class Failure(Exception):
    def __init__(self, code: str, text: str, content: Child = None) -> None:
        self.code, self.text, self.content = code, text, content


def split_id(identifier: str, digits: int) -> tuple[str, int]:
    """An ID is a library code, then digits. Anything else has the number 0, which nothing has."""
    found = re.fullmatch(rf"([A-Za-z0-9_-]{{1,5}})([0-9]{{{digits}}})", identifier)
    return (found[1].upper(), int(found[2])) if found else ("", 0)


def id_of(row: Loan | Hold | Charge) -> str:
    return f"{row.library}{row.pk:09}"


@dataclass
class DlfCall:
    request: HttpRequest
    reach: Reach
    ids: dict[str, str]
    rows: Rows = field(default_factory=Rows)

    @property
    def is_full(self) -> bool:
        return self.request.GET.get("view") == "full"

    def href(self, *segments: str) -> str:
        """An address below the one that was asked for."""
        return self.request.build_absolute_uri(quote("/".join([self.request.path.rstrip("/"), *segments])))

    def links(self, paths: dict[str, str]) -> Child:
        return [E("info", type=name, href=self.href(path)) for name, path in paths.items()]

    def named_among(self, rows: QuerySet[Any], name: str) -> QuerySet[Any]:
        """The loan, hold or charge whose ID is in the path."""
        found = re.fullmatch("(.{1,5}?)([0-9]{9})|(.{5})([0-9]{10,18})", self.ids[name].upper())
        return rows.filter(library=found[1] or found[3], pk=found[2] or found[4]) if found else rows.none()

    def patron(self) -> Patron:
        value = self.ids.get("patron") or self.request.GET.get("patron", "")
        by_own_id = self.reach.limit_to_own(Patron.objects.filter(pk=normalise(value))).first()
        if patron := by_own_id or patron_with_id(value, self.reach):
            return patron
        raise Failure(NO_PATRON, "The patron ID is invalid")

    def record(self) -> Record:
        library, number = split_id(self.ids["record"], 9)
        is_bibliographic = library in self.rows.places.libraries.keys() - self.rows.places.administrative
        if is_bibliographic and (record := Record.objects.public().filter(pk=number).first()):
            return record
        raise Failure(NO_RECORD, "The record does not exist")

    def item(self) -> Item:
        number, sequence = divmod(split_id(self.ids["item"], 15)[1], 10**6)
        item = items_with_titles().filter(record=self.record(), adm_number=number, sequence=sequence).first()
        if item and statuses().allowance(item).shown and self.item_id(item) == self.ids["item"].upper():
            return item
        raise Failure(NO_ITEM, "The item does not exist")

    def item_id(self, item: Item) -> str:
        return f"{self.rows.places.library_of(item.sublibrary_id)}{item.adm_number:09}{item.sequence:06}"

    def codes(self, item: Item | None) -> Child:
        if not item:
            return None
        codes = {
            "sub-library": item.sublibrary_id,
            "item-process-status": item.process_status_id,
            "item-status": item.status_id,
            "collection": item.collection,
        }
        return leaves({f"z30-{name}-code": code for name, code in codes.items()})

    def described(self, copy: Copy) -> Child:
        status = (
            "On Shelf" if copy.is_on_shelf else trouble_with(copy) or _STATUSES.get(copy.state, copy.label)
        )
        if copy.loan and not trouble_with(copy):
            status = timezone.localtime(copy.loan.due_at).strftime(settings.DLF_DATE_FORMAT)
        queue = f"{copy.requests} request(s) of 1 items" if copy.requests else ""
        return [
            self.codes(copy.item),
            self.rows.item_and_title(copy.item),
            leaves({"queue": queue, "status": status + ";Requested" * bool(copy.requests)}),
        ]
