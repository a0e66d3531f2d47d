"""The items that Aleph can put into a record's export, each as a field Z30-1."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from catalog.marc.files import read_marc_file
from catalog.marc.record import Broken, Marc
from catalog.marc.sequential import write_sequential
from interop.files.rows import Reading, Row, Source, bad
from interop.files.spellings import refuse_error_values
from interop.tables import layouts

_COLUMNS = {
    "5": "BARCODE", "1": "SUB-LIBRARY", "2": "COLLECTION", "3": "CALL-NO", "m": "MATERIAL", "f": "ITEM-STATUS",
    "p": "ITEM-PROCESS-STATUS", "h": "DESCRIPTION",
}  # fmt: skip
_WIDTHS = {column.name: column.width for column in layouts.Z30.columns}
_SAID_ELSEWHERE = "lLABF"  # The libraries, and the names of the codes above.


def _checked(values: dict[str, str]) -> dict[str, str]:
    refuse_error_values(values)
    if long := next((name for name, text in values.items() if len(text) > _WIDTHS[name]), None):
        raise bad(f"Z30-{long}", f"The column holds {_WIDTHS[long]} characters.")
    return values


def _rows(path: Path, reading: Reading) -> Iterator[Row]:
    unused: set[str] = set()
    for place, marc in read_marc_file(path, reading.encoding, reading.warn):
        if isinstance(marc, Broken):
            yield Row(place, "", ValidationError(marc.cause))
            continue
        for field in (field for field in marc.fields if field[0] == "Z30" and len(field) == 3):
            unused |= {code for code, _ in field[2] if code not in _COLUMNS and code not in _SAID_ELSEWHERE}
            given = {_COLUMNS[code]: text.strip() for code, text in field[2] if code in _COLUMNS}
            try:
                values: Any = {"DOC-NUMBER": f"{marc.system_number:09}", **_checked(given)}
            except ValidationError as error:
                values = error
            yield Row(place, write_sequential(Marc(marc.leader, [field], marc.system_number)), values)
    if unused:
        reading.warn(
            f"These subfields of Z30-1 stay in the record, and are not used: {', '.join(sorted(unused))}."
        )


def read_embedded_items(path: Path, reading: Reading) -> Source:
    return Source(_rows(path, reading), ".seq")
