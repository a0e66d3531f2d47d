"""One DLF request: its IDs, its failures, and the description of an item that most answers share."""

import re
from dataclasses import dataclass, field

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from catalog.models import Item, Record
from catalog.services import items_with_titles
from catalog.statuses import statuses
from circulation.availability import Copy
from libraries.reach import Reach
from patrons.identifiers.lookup import patron_with_id
from patrons.models import Patron, normalise
from protocols.elements import Child, Rows, leaves

NO_PATRON, NO_HOLD, NO_RECORD, HOLD_REFUSED, NO_ITEM, RENEWAL_REFUSED = (
    "0002",
    "0008",
    "0019",
    "0025",
    "0027",
    "0028",
)
UNSUPPORTED = "0001"
_STATUSES = {"on_hold": "On Hold", "in_transit": "In transit"}


class Failure(Exception):
    def __init__(self, code: str, text: str, content: Child = None) -> None:
        self.code, self.text, self.content = code, text, content


def trailing_number(identifier: str, digits: int) -> int:
    """An ID is a library code, then digits. Anything else is 0, which nothing has."""
    found = re.fullmatch(rf"[A-Za-z0-9_-]{{1,5}}([0-9]{{{digits}}})", identifier)
    return int(found[1]) if found else 0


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
        return self.request.build_absolute_uri("/".join([self.request.path.rstrip("/"), *segments]))

    def patron(self) -> Patron:
        value = self.ids.get("patron") or self.request.GET.get("patron", "")
        by_own_id = self.reach.limit_to_own(Patron.objects.filter(pk=normalise(value))).first()
        if patron := by_own_id or patron_with_id(value, self.reach):
            return patron
        raise Failure(NO_PATRON, "The patron ID is invalid")

    def record(self) -> Record:
        if record := Record.objects.public().filter(pk=trailing_number(self.ids["record"], 9)).first():
            return record
        raise Failure(NO_RECORD, "The record does not exist")

    def item(self) -> Item:
        number, sequence = divmod(trailing_number(self.ids["item"], 15), 10**6)
        item = items_with_titles().filter(record=self.record(), adm_number=number, sequence=sequence).first()
        if item and statuses().allowance(item).shown:
            return item
        raise Failure(NO_ITEM, "The item does not exist")

    def item_id(self, item: Item) -> str:
        return f"{self.rows.places.library_of(item.sublibrary_id)}{item.adm_number:09}{item.sequence:06}"

    def codes_and_rows(self, item: Item) -> Child:
        codes = {
            "sub-library": item.sublibrary_id,
            "item-process-status": item.process_status_id,
            "item-status": item.status_id,
            "collection": item.collection,
        }
        return [
            leaves({f"z30-{name}-code": code for name, code in codes.items()}),
            self.rows.item_and_title(item),
        ]

    def described(self, copy: Copy) -> Child:
        status = "On Shelf" if copy.is_on_shelf else _STATUSES.get(copy.state, copy.label)
        if copy.loan and copy.state == "on_loan":
            status = timezone.localtime(copy.loan.due_at).strftime(settings.DLF_DATE_FORMAT)
        queue = f"{copy.requests} request(s) of 1 items" if copy.requests else ""
        return [
            self.codes_and_rows(copy.item),
            leaves({"queue": queue, "status": status + ";Requested" * bool(copy.requests)}),
        ]
