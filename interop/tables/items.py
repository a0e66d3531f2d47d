"""Z30, the items."""

from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from catalog.models import Item, ItemStatus, ProcessStatus
from circulation.models import CirculationLogEntry
from common.db.among import Among
from common.money import format_money
from interop.files.loading import UNCHANGED, UPDATED
from interop.files.rows import bad
from interop.files.spellings import read_amount
from interop.tables import codecs as c
from interop.tables import layouts
from interop.tables.base import Values
from interop.tables.record_numbers import RecordNumbers
from interop.tables.references import ReferringTable
from journal.actors import Channel
from journal.services import history_of
from libraries.models import Sublibrary
from patrons.models import normalise

_PROCESS = "ITEM-PROCESS-STATUS"


def _read_price(raw: str) -> int | None:
    with suppress(ValidationError):  # Aleph's is free text.
        return max(0, read_amount(raw, "")) or None
    return None


def _was_marked_here(item: Item) -> bool:
    latest = history_of(item).filter(changes__has_key="process_status").order_by("position").last()
    return latest is not None and latest.channel != Channel.IMPORT


class Items(ReferringTable):
    name, model, classic = "z30", Item, layouts.Z30
    joined = {"REC-KEY": ("DOC-NUMBER", "ITEM-SEQUENCE")}
    plain_headings = {"CALLNUMBER": "CALL-NO", "STATUS": "ITEM-STATUS", "PROCESSSTATUS": _PROCESS}
    needed = ("DOC-NUMBER", "BARCODE", "SUB-LIBRARY")
    key_columns = ("DOC-NUMBER", "ITEM-SEQUENCE", "BARCODE")
    codecs = [
        c.number("adm_number", "DOC-NUMBER", 9),
        c.number("sequence", "ITEM-SEQUENCE", 6),
        c.code("barcode", "BARCODE"),
        c.code("sublibrary_id", "SUB-LIBRARY"),
        c.text("material", "MATERIAL"),
        c.code("status_id", "ITEM-STATUS", "01"),
        c.Codec(
            "process_status_id", (_PROCESS,), lambda raw: normalise(raw) or None, lambda code: (code or "",)
        ),
        c.text("collection", "COLLECTION"),
        c.text("call_number", "CALL-NO"),
        c.text("description", "DESCRIPTION"),
        c.text("opac_note", "NOTE-OPAC"),
        c.text("circulation_note", "NOTE-CIRCULATION"),
        c.Codec(
            "price", ("PRICE",), _read_price, lambda price: ("" if price is None else format_money(price),)
        ),
    ]

    def prepare(self, items: list[Item]) -> None:
        numbers = {item.adm_number for item in items}
        self.numbers = RecordNumbers(numbers, None if self.load.is_embedded else self.load.side_file)
        self.holders = {
            one[0]: one[1:]
            for one in Item.objects.filter(barcode__in=[i.barcode for i in items]).values_list(
                "barcode", "adm_number", "sequence"
            )
        }
        attachable = [item for item in items if self.numbers.candidates(item.adm_number)]
        self.ensure(Sublibrary, (item.sublibrary_id for item in attachable))
        self.ensure(ItemStatus, (item.status_id for item in attachable))
        self.ensure(ProcessStatus, (item.process_status_id or "" for item in attachable))
        told = CirculationLogEntry.objects.filter(Among("doc_number", numbers), imported=False)
        self.former: dict[Any, str] = {
            row[:2]: row[2] for row in told.order_by("pk").values_list("doc_number", "item_sequence", "item")
        }
        keys = list(self.stored(items).values_list("adm_number", "sequence"))
        self.last_sequences: dict[int, int] = dict(sorted([*keys, *self.former]))
        for key in keys:
            self.former.pop(key, None)
        self.sublibraries = set(Sublibrary.objects.values_list("pk", flat=True))

    def _record_number(self, item: Item) -> int:
        number, candidates = self.numbers.wanted[item.adm_number], self.numbers.candidates(item.adm_number)
        if len(candidates) == 1:
            return candidates.pop()
        cause = (
            f"{number:09} is one record's document number and another's 001. "
            f"Import the records with --numbers-from-001."
            if candidates
            else f"There is no record {number:09}. Import it first, or link the numbers with import_table's --map."
        )
        raise bad(self.label("DOC-NUMBER"), cause)

    def _sequence_for(self, item: Item) -> int:
        number, sequence = self.holders.get(item.barcode, (None, 0))
        if number != item.adm_number:
            sequence = self.last_sequences[item.adm_number] = self.last_sequences.get(item.adm_number, 0) + 10
        return sequence

    def complete(self, item: Item, values: Values) -> None:
        item.record_id = self._record_number(item)
        self.required(item, barcode="BARCODE")
        if "ITEM-SEQUENCE" not in values:
            item.sequence = self._sequence_for(item)
        if (former := self.former.get(self.identity(item), item.barcode)) != item.barcode:
            raise bad(self.label("ITEM-SEQUENCE"), f"The logger knows the deleted item {former} by this key.")
        if item.price is None and values.get("PRICE", "").strip(" 0.,"):
            self.load.note(
                "Some prices are no sums. Their text is kept, and a loss is charged the rule's fee."
            )
        if item.sublibrary_id not in self.sublibraries:
            raise bad(self.label("SUB-LIBRARY"), f"“{item.sublibrary_id}” cannot be a sublibrary.")
        if self.holders.setdefault(item.barcode, self.identity(item)) != self.identity(item):
            raise bad(self.label("BARCODE"), f"Another item has the barcode {item.barcode}.")

    def identity(self, item: Item) -> Any:
        return item.adm_number, item.sequence

    def stored(self, items: list[Item]) -> QuerySet[Item]:
        return Item.objects.filter(Among("adm_number", self.numbers.wanted))

    def merge(self, stored: Item, incoming: Item) -> str:
        if stored.barcode != incoming.barcode and stored.aleph_columns is None:
            raise bad(
                self.label("ITEM-SEQUENCE"), f"The item {stored.barcode}, which was made here, has this key."
            )
        if stored.process_status_id and not incoming.process_status_id and _was_marked_here(stored):
            incoming.process_status_id = stored.process_status_id
            self.load.note(
                f"{stored.barcode} keeps the process status {stored.process_status_id}, which it got here."
            )
        if stored.record_id == incoming.record_id:
            return super().merge(stored, incoming)
        stored.record_id = incoming.record_id
        if super().merge(stored, incoming) == UNCHANGED:
            stored.save()
        return UPDATED
