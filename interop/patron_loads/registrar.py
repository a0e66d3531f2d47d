"""A registrar's CSV or XLSX: a patron a row. An empty cell leaves the stored value alone."""

from pathlib import Path
from typing import Any

from interop.files.rows import Reading, Source, bad
from interop.files.spellings import joined_name, read_date, read_id
from interop.files.tabular import read_named_columns
from interop.patron_loads.records import EITHER, Part, PatronRecord
from interop.tables.patrons import LANGUAGES
from patrons.models import BARCODE, normalise

COLUMNS = {
    "id": ("patron_id",),
    "barcode": ("card", "card_number", "library_card"),
    "campus_id": ("student_id", "student_number", "additional_id"),
    "name": ("full_name",),
    "last_name": ("surname", "family_name"),
    "first_name": ("forename", "given_name"),
    "email": ("email_address", "mail"),
    "phone": ("telephone",),
    "line_1": ("address", "street"),
    "line_2": (),
    "line_3": ("city", "town"),
    "postcode": ("zip", "postal_code"),
    "expires_on": ("expiry", "expiry_date", "expires", "expiration_date"),
    "birth_date": ("date_of_birth",),
    "status": ("patron_status",),
    "sublibrary": (),
    "home_library": (),
    "user_library": (),
    "language": (),
    "pin": ("password", "verification"),
    "action": (),
}
_ACTIONS = {"I": "I", "INSERT": "I", "U": "U", "UPDATE": "U", "D": "D", "DELETE": "D", "A": "A"}


def _record(cells: dict[str, str], order: str | None) -> PatronRecord:
    def picked(*names: str) -> dict[str, Any]:
        return {name: cells[name] for name in names if name in cells}

    keys = {
        name: normalise(read_id(text, name)) for name, text in picked("id", "barcode", "campus_id").items()
    }
    if not keys:
        raise bad("barcode", "A row needs an id, a barcode or a campus_id to know the patron by.")
    if not (action := _ACTIONS.get(cells.get("action", EITHER).upper())):
        raise bad("action", "It is I (insert), U (update), D (delete) or A (either).")
    dates = {name: read_date(text, name, order) for name, text in picked("birth_date", "expires_on").items()}
    patron = {name: text.upper() for name, text in picked("home_library", "user_library").items()}
    patron |= {
        name: value
        for name, value in (("id", keys.get("id")), ("birth_date", dates.get("birth_date")))
        if value
    }
    parts = cells.get("last_name"), cells.get("first_name")
    if name := cells.get("name") or joined_name(*parts):
        patron["name"] = " ".join(name.split())
    if "language" in cells:
        patron["language"] = LANGUAGES.get(cells["language"].upper(), cells["language"].lower())
    local: dict[str, Any] = {name: text.upper() for name, text in picked("sublibrary").items()}
    local |= {"status_id": read_id(cells["status"], "status").upper().zfill(2)} if "status" in cells else {}
    local |= {"expires_on": dates["expires_on"]} if "expires_on" in dates else {}
    address = picked("email", "phone", "line_1", "line_2", "line_3", "postcode")
    types = {"id": "00", "campus_id": "02", "barcode": BARCODE}
    return PatronRecord(
        Part(action, patron, name_parts=parts if name and "name" not in cells else None),
        identifiers=[
            Part(values={"key_type_id": key_type, "key_data": keys[name]}, replaces=True)
            for name, key_type in types.items()
            if name in keys and name != "id"
        ],
        addresses=[Part(values=address)] if address else [],
        local_records=[Part(values=local)] if local else [],
        pin=read_id(cells.get("pin", ""), "pin"),
    )


def read_registrar_file(path: Path, reading: Reading) -> Source | None:
    source = read_named_columns(path, COLUMNS, reading)
    return source and source.converted(lambda cells: _record(cells, reading.date_order))
