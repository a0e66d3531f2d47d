"""PLIF, flat and XML. Both become sections of Aleph's columns, which the table codecs then read."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

from django.core.exceptions import ValidationError

from common.inputs import choose_encoding, text_lines
from common.text import printable
from common.xml import local_name, xml_elements
from interop.files.fixed_width import Layout, units_of
from interop.files.rows import Reading, Row, Source, bad
from interop.files.spellings import joined_name, read_amount, refuse_error_values
from interop.patron_loads.records import EITHER, Part, PatronRecord
from interop.tables.base import Table, Values
from interop.tables.patrons import Addresses, Identifiers, LocalRecords, Patrons
from patrons.models import normalise

USER = Layout(
    "ACTION 1, MATCH-ID-TYPE 2, MATCH-ID 20, ID-1 20, ID-2 20, VERIFICATION-1 20, VERIFICATION-2 20, "
    "VERIFICATION-3 20, TITLE 10, NAME 200, BIRTH-DATE 8n, BUDGET 20, EXPORT-CONSENT 1, DELINQ-INDEX 1, DELINQ 2n, "
    "DELINQ-N 200, FIELD-INDEX 1, FIELD 200, PROFILE-ID 12, ILL-LIBRARY 5, HOME-LIBRARY 5, ILL-TOTAL-LIMIT 4n, "
    "ILL-ACTIVE-LIMIT 4n, SEND-ALL-LETTERS 1, PROXY-FOR-ID 12, PRIMARY-ID 12, CON-LNG 3, USER-TYPE 5, PLAIN-HTML 1, "
    "WANT-SMS 1, NOTE-INDEX 1, NOTE 100, SALUTATION 50, TITLE-REQ-LIMIT 4n, FILLER 8, Z308S 2n, Z304S 2n, Z305S 2n"
)
SECTIONS = {
    "z308": Layout(
        "ACTION 1, KEY-TYPE 2c, KEY-DATA 20, VERIFICATION 20, VERIFICATION-TYPE 2, STATUS 2, ENCRYPTION 1, FILLER 52"
    ),
    "z304": Layout(
        "ACTION 1, SEQUENCE 2n, ADDRESS-TYPE 2n, ADDRESS-0 50, ADDRESS-1 50, ADDRESS-2 50, ADDRESS-3 50, ADDRESS-4 50, "
        "ZIP 9, FILLER 1, TELEPHONE 30, TELEPHONE-2 30, TELEPHONE-3 30, TELEPHONE-4 30, "
        "EMAIL-ADDRESS 60, DATE-FROM 8n, "
        "DATE-TO 8n, SMS-NUMBER 30, FILLER-2 9"
    ),
    "z305": Layout(
        "ACTION 1, SUB-LIBRARY 5, BOR-TYPE 2, BOR-STATUS 2, EXPIRY-DATE 8n, REGISTRATION-DATE 8n, FILLER 174"
    ),
}
_TABLES: dict[str, Table] = {table.name: table() for table in (Patrons, Identifiers, Addresses, LocalRecords)}
_NEVER_KEPT = ("VERIFICATION", "ENCRYPTION", "NAME-KEY", "UPD-TIME-STAMP", "UPDATE-DATE")
_STEERING = ("RECORD-ACTION", "MATCH-ID", "MATCH-ID-TYPE")
_IN_SLOTS = {"DELINQ": "block", "DELINQ-N": "block", "FIELD": "field", "NOTE": "note"}

Sections = list[tuple[str, Values]]


class Marks(NamedTuple):
    """A field that is just the ignore character, or empty, is left alone. The blank character empties it."""

    ignore: str = "%"
    blank: str = "+"


def flat_sections(line: str) -> Sections:
    """Widths are bytes or characters, and the last section may have lost its blanks."""
    readings: list[tuple[int, int, Sections]] = []
    for form in units_of(line):
        try:
            sections = _split_flat(form)
        except ValueError:
            continue
        layouts = ({"z303": USER, **SECTIONS}[name].oddities(values) for name, values in sections)
        readings.append((sum(layouts), len(readings), sections))
    if not readings or "\x00" in line:
        raise ValidationError(
            "It is not a PLIF line: its length does not fit the section counts in columns 995 to 1000."
        )
    return [
        part
        for name, values in min(readings)[-1]
        for part in (_from_user(values) if name == "z303" else [(name, values)])
    ]


def _split_flat(line: Any) -> Sections:
    user, at = USER.split(line), USER.width
    sections = [("z303", user)]
    for name, layout in SECTIONS.items():
        for _ in range(int(user[f"{name.upper()}S"])):
            if at >= len(line):
                raise ValueError
            sections.append((name, layout.split(line[at : at + layout.width])))
            at += layout.width
    if line[at:].strip():
        raise ValueError
    return sections


def _from_user(user: Values) -> Sections:
    """An index says which numbered slot a text fills. The section's own IDs are of types 01 and 02."""
    for index, names in (
        ("DELINQ-INDEX", ("DELINQ", "DELINQ-N")),
        ("FIELD-INDEX", ("FIELD",)),
        ("NOTE-INDEX", ("NOTE",)),
    ):
        if (slot := user.pop(index)) in ("1", "2", "3"):
            user.update({f"{name}-{slot}": text for name in names if (text := user.pop(name))})
    own_id = user["MATCH-ID"] if user["MATCH-ID-TYPE"] == "00" else ""
    keys = {"00": own_id, "01": user.pop("ID-1"), "02": user.pop("ID-2")}
    identifiers = [
        ("z308", {"ACTION": EITHER, "KEY-TYPE": key_type, "KEY-DATA": key_data, "VERIFICATION": verification})
        for slot, (key_type, key_data) in enumerate(keys.items(), 1)
        if ((verification := user.pop(f"VERIFICATION-{slot}")) and key_type == "00")
        or (key_data and key_type != "00")
    ]
    return [("z303", user), *identifiers]


def xml_sections(record: Element) -> Sections:
    def column(name: str, table: str) -> str:
        return "ACTION" if name == "record-action" else name.removeprefix(f"{table}-").upper()

    for section in record:
        names = [local_name(child).lower() for child in section]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise bad(twice, "It comes twice.")
    return [
        (
            table,
            {
                column(local_name(child).lower(), table): unicodedata.normalize(
                    "NFC", printable("".join(child.itertext()))
                )
                for child in section
            },
        )
        for section in record
        if (table := local_name(section).lower()) in _TABLES
    ]


def _part(table: Table, section: Values, marks: Marks) -> Part:
    given = {
        name: "" if text == marks.blank else text
        for name, raw in section.items()
        if (text := raw.strip()) not in ("", marks.ignore)
    }
    refuse_error_values({table.label(name): text for name, text in given.items()})
    action = given.get("ACTION", EITHER).upper()
    if action not in ("I", "U", "D", "A", "X"):
        raise bad(f"{table.name} record-action", f"“{action[:10]}” is not one of I, U, D, A and X.")
    parts = given.get("LAST-NAME"), given.get("FIRST-NAME")
    is_in_parts = table.name == "z303" and "NAME" not in given and parts != (None, None)
    if is_in_parts and parts[0] is not None:
        given["NAME"] = joined_name(*parts)
    if given.get("ADDRESS-TYPE", "").isdigit():
        given["ADDRESS-TYPE"] = given["ADDRESS-TYPE"].zfill(2)
    if not given.get("EXPIRY-DATE", "").strip("0"):
        given.pop("EXPIRY-DATE", None)
    if (limit := given.get("CASH-LIMIT")) and not limit.isdigit():
        given["CASH-LIMIT"] = str(read_amount(limit, table.label("CASH-LIMIT")))
    codecs = [codec for codec in table.codecs if codec.columns[0] in given and codec.attribute != "patron_id"]
    used, blanks = {codec.columns[0] for codec in table.codecs}, table.blanks()
    return Part(
        action,
        {codec.attribute: table.read(codec, given) for codec in codecs},
        {name: text for name, text in given.items() if name in blanks and name not in (*used, *_NEVER_KEPT)},
        given.get("VERIFICATION"),
        name_parts=parts if is_in_parts else None,
    )


def patron_record(sections: Sections, marks: Marks) -> PatronRecord:
    parts = {
        name: [_part(table, values, marks) for kind, values in sections if kind == name]
        for name, table in _TABLES.items()
    }
    if len(parts["z303"]) != 1:
        raise ValidationError("A patron record has exactly one z303.")
    user = next(values for kind, values in sections if kind == "z303")
    value, key_type = normalise(user.get("MATCH-ID", "")), user.get("MATCH-ID-TYPE", "").strip()
    identifiers = []
    for one in parts["z308"]:
        one.values.pop("user_library", None)
        if not one.values.get("key_type_id"):
            raise bad("Z308-KEY-TYPE", "It cannot be empty.")
        # An ID of type 00 or 77 is always the patron's own, so only those may come without a value.
        if one.values.setdefault("key_data", "") or one.values["key_type_id"] in ("00", "77"):
            identifiers.append(one)
    match = (key_type.zfill(2), value) if value not in ("", marks.ignore, marks.blank) else None
    unplaced = [name for name in _IN_SLOTS if user.get(name, "").strip(f" 0{marks.ignore}{marks.blank}")]
    remark = f"Its {_IN_SLOTS[unplaced[0]]} has no index from 1 to 3, and is not used." if unplaced else ""
    return PatronRecord(parts["z303"][0], match, identifiers, parts["z304"], parts["z305"], remark=remark)


def _row(place: str, raw: str, sections: Any, source: Any, marks: Marks) -> Row:
    try:
        return Row(place, raw, patron_record(sections(source), marks))
    except ValidationError as error:
        return Row(place, raw, error)


def read_flat(path: Path, reading: Reading, marks: Marks) -> Source:
    lines = enumerate(text_lines(path, choose_encoding(path, reading.encoding, reading.warn)), 1)
    texts = ((number, line.rstrip("\r\n")) for number, line in lines if line.strip())
    return Source(
        (_row(f"line {number}", text + "\n", flat_sections, text, marks) for number, text in texts), ".plif"
    )


def _unknown_elements(record: Element) -> Iterator[str]:
    for section in record:
        if not (table := _TABLES.get(local_name(section).lower())):
            yield local_name(section)
            continue
        for child in section:
            name = local_name(child).lower().removeprefix(f"{table.name}-").upper()
            if (child.text or "").strip() and name not in table.blanks() and name not in _STEERING:
                yield local_name(child)


def read_xml(path: Path, reading: Reading, marks: Marks) -> Source:
    def rows() -> Iterator[Row]:
        number, unknown = 0, set[str]()
        for number, record in enumerate(
            xml_elements(path, "patron-record", reading.encoding, reading.warn), 1
        ):
            if names := set(_unknown_elements(record)) - unknown:
                reading.warn(f"These elements are not used: {', '.join(sorted(names))}.")
                unknown |= names
            yield _row(
                f"patron-record {number}",
                tostring(record, "unicode").strip() + "\n",
                xml_sections,
                record,
                marks,
            )
        if not number:
            raise ValidationError(f"{path.name} holds no patron-record element.")

    return Source(rows(), ".xml", '<?xml version="1.0" encoding="UTF-8"?>\n<p-file-20>\n', "</p-file-20>\n")
