from django.db import models

from common.db.rows import Key, Parent, Row
from journal.tracking import TRACKED, Tracked, stored_rows

# Reading a part locks its patron too, and tells which library they are private to.
OF_PATRON = Parent("patron", ("user_library",))


class PatronData(Tracked):
    """One of a patron's records, whose every change is in Z307."""

    aleph_columns = models.JSONField(null=True, blank=True, editable=False)

    class Meta(Tracked.Meta):
        abstract = True


def patron_of(row: Row) -> str:
    return row.get("patron") or row["pk"]


def rows_of_patron(model: type[PatronData], patron_id: str, lock: bool = False) -> dict[Key, Row]:
    """Without their bookkeeping."""
    tracking = TRACKED[model]
    rows = stored_rows(model, [patron_id], "patron_id" if tracking.parent else "", lock)
    return {
        key: {name: value for name, value in row.items() if name not in tracking.bookkeeping}
        for key, row in rows.items()
    }
