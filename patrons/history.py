"""A patron's records as they stood on an earlier day, by undoing the log from today backwards."""

from datetime import date
from typing import Any

from common.paging import keyset_stream
from patrons.models import Patron, PatronLogEntry
from patrons.models.base import PatronData, rows_of_patron
from patrons.receivers.log import CODES, logged_values

# By the name of the model and the key of the row.
Records = dict[tuple[str, str], dict[str, Any]]

MODEL_OF_CODE: dict[str, type[PatronData]] = {
    code: model for model, codes in CODES.items() for code in (*codes[:3], *codes.by_field.values())
}


def current_records(patron_id: str) -> Records:
    return {
        (model.__name__, "" if model is Patron else str(key)): logged_values(model, row)
        for model in CODES
        for key, row in rows_of_patron(model, patron_id).items()
    }


def records_on(patron_id: str, day: date) -> Records:
    """At the end of that day. Imported entries hold no values, so they undo nothing."""
    records = current_records(patron_id)
    later = PatronLogEntry.objects.filter(patron=patron_id, imported=False, day__gt=day)
    for entry in keyset_stream([later], ["-position"]):
        model = MODEL_OF_CODE[entry.type]
        key = (model.__name__, entry.record)
        if entry.type == CODES[model].created:
            records.pop(key, None)
            continue
        values = records.get(key, {}) | {name: change["old"] for name, change in entry.changes.items()}
        records[key] = {name: value for name, value in values.items() if value not in ("", None)}
    return records
