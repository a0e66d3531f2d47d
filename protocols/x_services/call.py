from dataclasses import dataclass
from functools import cached_property

from django.conf import settings
from django.core.exceptions import ValidationError

from catalog.models import Item, Record
from catalog.services import find_item, items_with_titles
from libraries.reach import Reach
from protocols.callers import whole
from protocols.elements import Rows

MOST_AT_ONCE = 100


@dataclass
class Call:
    """The parameters of one X-Services request. In their names, `-` and `_` are alike."""

    parameters: dict[str, str]
    reach: Reach

    def get(self, *names: str) -> str:
        return next((self.parameters[name] for name in names if self.parameters.get(name)), "")

    def need(self, *names: str) -> str:
        if not (value := self.get(*names)):
            raise ValidationError(f"{names[0]} is missing")
        return value

    def number(self, *names: str) -> int:
        return whole(self.need(*names), names[0])

    @cached_property
    def rows(self) -> Rows:
        return Rows(settings.X_DATE_FORMAT, labels=self.get("translate").upper() != "N")

    def record(self, *names: str) -> Record:
        if record := Record.objects.public().filter(pk=self.number(*names)).first():
            return record
        raise ValidationError("Error reading document")

    def item(self) -> Item:
        if barcode := self.get("item_barcode"):
            return find_item(barcode)
        # Clients send back what they were shown, which may be 3.0 for 000030.
        sequence = whole(self.need("item_sequence").replace(".", ""), "item_sequence")
        if (
            item := items_with_titles()
            .filter(adm_number=self.number("doc_number"), sequence=sequence)
            .first()
        ):
            return item
        raise ValidationError("Item not found")
