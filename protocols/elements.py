"""Aleph's rows as XML, shared by X-Services and the DLF API."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import Any
from xml.etree.ElementTree import Element, tostring

from django.http import HttpResponse
from django.utils import timezone

from catalog.marc.record import Marc
from catalog.models import Item, Record
from circulation.models import Charge, Hold, Loan
from common.money import format_money
from common.text import printable
from interop.tables import TABLES
from interop.tables.codecs import read_day
from libraries.directory import directory
from patrons.policy import patron_policy

Child = Element | Iterable["Child"] | str | int | None

_HOLD_LABELS: dict[str, str] = {Hold.Status.READY: "S", Hold.Status.TRANSIT: "In process"}


def E(tag: str, /, *children: Child, **attributes: object) -> Element:
    """An element. A child is an element, a list of them, or text."""
    element = Element(tag, {name: printable(str(value)) for name, value in attributes.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif isinstance(child, str | int):
            element.text = printable(str(child))
        elif child is not None:
            element.extend(E(tag, *child))
    return element


def leaves(values: dict[str, Any], prefix: str = "") -> list[Element]:
    return [E(prefix + name, "" if value is None else str(value)) for name, value in values.items()]


def xml_response(root: Element, status: int = 200) -> HttpResponse:
    body = '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode", short_empty_elements=False)
    return HttpResponse(body, "application/xml; charset=utf-8", status, headers={"Cache-Control": "no-store"})


def signed_sum(amount: int) -> str:
    """Aleph puts what is owed in brackets."""
    return f"({format_money(amount)})" if amount > 0 else format_money(-amount)


class Rows:
    """Writes rows with a client's date format, and with labels for codes unless it asks for the codes."""

    def __init__(self, date_format: str = "%Y%m%d", *, labels: bool = True) -> None:
        self.date_format, self.labels, self.places = date_format, labels, directory()

    def day(self, day: date | None) -> str:
        return day.strftime(self.date_format) if day else "0" * 8

    def place(self, code: str) -> str:
        return self.places.name_of(code) if self.labels else code

    def patron_status(self, code: str) -> str:
        return getattr(patron_policy().statuses.get(code), "name", code) if self.labels else code

    def row(self, table: str, instance: Any, tag: str = "", /, **more: object) -> Element:
        kind = TABLES[table]
        stored = kind().to_row(instance)
        values = {
            name.lower(): stored.get(name, blank)
            for name, blank in kind.blanks().items()
            if name not in kind.secret_columns
        }
        for name, text in values.items():
            if "date" in name and len(text) == 8 and text.isdigit() and self.date_format != "%Y%m%d":
                with suppress(ValueError):
                    values[name] = self.day(read_day(text))
        values |= {name.replace("_", "-"): str(value) for name, value in more.items()}
        return E(tag or table, leaves(values, f"{tag or table}-"))

    def z30(self, item: Item) -> Element:
        status = item.status.name if self.labels else item.status_id
        sequence = f"{item.sequence // 10}.{item.sequence % 10}" if self.labels else f"{item.sequence:06}"
        return self.row(
            "z30",
            item,
            sub_library=self.place(item.sublibrary_id),
            item_status=status,
            item_process_status=(item.process_status if self.labels else item.process_status_id) or "",
            item_sequence=sequence,
        )

    def z36(self, loan: Loan, tag: str = "z36") -> Element:
        ended = loan.ended_at and timezone.localtime(loan.ended_at)
        returned = {"returned_date": self.day(ended), "returned_hour": f"{ended:%H%M}"} if ended else {}
        return self.row("z36", loan, tag, sub_library=self.place(loan.sublibrary), **returned)

    def z37(self, hold: Hold) -> Element:
        status = {"status": _HOLD_LABELS.get(hold.status, "Waiting in queue")} if self.labels else {}
        return self.row("z37", hold, pickup_location=self.place(hold.pickup), **status)

    def z31(self, charge: Charge) -> Element:
        owed = signed_sum(charge.outstanding)
        return self.row(
            "z31", charge, sum=owed, net_sum=owed, type=charge.get_kind_display(), description=charge.label
        )

    def z13(self, record: Record, item: Item | None = None) -> Element:
        short = {
            "call-no": item.call_number if item else "",
            "author": record.author,
            "title": record.title,
            "imprint": record.imprint,
            "isbn-issn": record.isbn,
        }
        dates = {"open-date": record.added_at, "update-date": record.updated_at}
        values = {
            "doc-number": record.system_number,
            "year": record.year,
            **{name: self.day(timezone.localdate(moment)) for name, moment in dates.items()},
            "call-no-key": "",
            **{
                key: text
                for name, value in short.items()
                for key, text in ((f"{name}-code", ""), (name, value))
            },
        }
        return E("z13", leaves(values, "z13-"))

    def item_and_title(self, item: Item | None) -> list[Element]:
        return [self.z30(item), self.z13(item.record, item)] if item else []


def _subfields(field: list[Any], attribute: str) -> list[Element]:
    return [E("subfield", text, **{attribute: code}) for code, text in field[2]]


def oai_marc(record: Record) -> Element:
    marc = record.marc.public()
    fields = [
        E("fixfield", one[1].replace(" ", "^"), id=one[0])
        if len(one) == 2
        else E("varfield", _subfields(one, "label"), id=one[0], i1=one[1][0], i2=one[1][1])
        for one in marc.fields
    ]
    return E(
        "oai_marc",
        E("fixfield", record.format, id="FMT"),
        E("fixfield", marc.leader.replace(" ", "^"), id="LDR"),
        fields,
    )


def marcxml_fields(marc: Marc) -> list[Element]:
    return [E("leader", marc.leader)] + [
        E("controlfield", one[1], tag=one[0])
        if len(one) == 2
        else E("datafield", _subfields(one, "code"), tag=one[0], ind1=one[1][0], ind2=one[1][1])
        for one in marc.public().fields
    ]
