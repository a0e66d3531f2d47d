"""A record as the protocols show it."""

from typing import Any
from xml.etree.ElementTree import Element

from catalog.marc.record import DEFAULT_LEADER, Marc
from catalog.models import Record
from protocols.xml import E


def published(doc_number: int, marc: Marc) -> Marc:
    """Its public fields, with the system number as 001 if it has none."""
    shown = marc.public()
    if not shown.control("001"):
        shown.fields.insert(0, ["001", f"{doc_number:09}"])
    return shown


def _subfields(field: list[Any], attribute: str) -> list[Element]:
    return [E("subfield", text, **{attribute: code}) for code, text in field[2]]


def oai_marc(doc_number: int, record: Record | None) -> Element:
    """A withdrawn record is marked DEL. So is one that is suppressed or was never here, and it is left empty."""
    is_shown = record is not None and not record.suppressed
    marc = published(doc_number, record.marc if record and is_shown else Marc(DEFAULT_LEADER, []))
    if not (record and record.is_public):
        marc.leader = f"{marc.leader[:5]}d{marc.leader[6:]}"
        marc.fields.append(["DEL", "  ", [["a", "Y"]]])
    fields = [
        E("fixfield", one[1].replace(" ", "^"), id=one[0])
        if len(one) == 2
        else E("varfield", _subfields(one, "label"), id=one[0], i1=one[1][0], i2=one[1][1])
        for one in marc.fields
    ]
    return E(
        "oai_marc",
        E("fixfield", record.format if record and is_shown else "BK", id="FMT"),
        E("fixfield", marc.leader.replace(" ", "^"), id="LDR"),
        fields,
    )


def marcxml_fields(marc: Marc) -> list[Element]:
    return [E("leader", marc.leader)] + [
        E("controlfield", one[1], tag=one[0])
        if len(one) == 2
        else E("datafield", _subfields(one, "code"), tag=one[0], ind1=one[1][0], ind2=one[1][1])
        for one in marc.fields
    ]
