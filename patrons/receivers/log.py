"""Writes Z307."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.dispatch import receiver

from common.db.bulk import build
from common.db.rows import Row
from common.money import format_money
from journal.operations import record
from journal.receivers import SECRET_CHANGED, SECRET_HIDDEN
from journal.tracking import RowChange, news_among, rows_changed
from patrons.models import Address, Identifier, LocalRecord, Patron, PatronLogEntry
from patrons.models import PatronChange as Code
from patrons.models.base import PatronData, patron_of
from patrons.models.records import BLOCK_FIELDS

_PRIVILEGES = ("may_borrow", "may_renew", "may_request", "may_photocopy", "exempt_from_fines", "cash_limit")
_KEYS = ("pk", "id", "patron")


class Codes(NamedTuple):
    created: Code
    deleted: Code
    updated: Code
    by_field: dict[str, Code]
    label_field: str


CODES: dict[type[PatronData], Codes] = {
    Patron: Codes(
        Code.GLOBAL_CREATED,
        Code.GLOBAL_DELETED,
        Code.GLOBAL_UPDATED,
        dict.fromkeys(BLOCK_FIELDS, Code.GLOBAL_BLOCKS),
        "",
    ),
    LocalRecord: Codes(
        Code.LOCAL_CREATED,
        Code.LOCAL_DELETED,
        Code.LOCAL_UPDATED,
        dict.fromkeys(BLOCK_FIELDS, Code.LOCAL_BLOCKS) | dict.fromkeys(_PRIVILEGES, Code.LOCAL_PRIVILEGES),
        "sublibrary",
    ),
    Address: Codes(Code.ADDRESS_CREATED, Code.ADDRESS_DELETED, Code.ADDRESS_UPDATED, {}, "sequence"),
    Identifier: Codes(Code.ID_CREATED, Code.ID_DELETED, Code.ID_UPDATED, {}, "key_type"),
}


def _shown(name: str, value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if name == "verification":
        return SECRET_HIDDEN if value else ""
    return format_money(value) if name == "cash_limit" else value


def logged_values(model: type[PatronData], row: Row) -> dict[str, Any]:
    """A row as the log writes it, without its keys and empty fields."""
    values = {name: _shown(name, value) for name, value in row.items() if value not in ("", None)}
    values.update(values.pop("aleph_columns", {}))
    for name in (
        *_KEYS,
        *model.TRACKING.bookkeeping,
        *(["user_library"] if model in (Address, LocalRecord) else []),
    ):
        values.pop(name, None)
    return values


def _differences(before: Row, after: Row) -> Iterator[tuple[str, Any, Any]]:
    for name, old in before.items():
        if old == (new := after[name]):
            continue
        if name == "aleph_columns":
            old, new = old or {}, new or {}
            yield from (
                (key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)
            )
        elif name == "verification":
            yield name, _shown(name, old), SECRET_CHANGED if new else ""
        else:
            yield name, _shown(name, old), _shown(name, new)


def _changes_by_code(model: type[PatronData], change: RowChange) -> dict[Code, dict[str, Any]]:
    codes = CODES[model]
    if not (change.before and change.after):
        side, code = ("new", codes.created) if change.after else ("old", codes.deleted)
        values = logged_values(model, change.row)
        return {code: {name: {"old": None, "new": None, side: value} for name, value in values.items()}}
    grouped: dict[Code, dict[str, Any]] = {}
    for name, old, new in _differences(change.before, change.after):
        if name not in model.TRACKING.bookkeeping:
            grouped.setdefault(codes.by_field.get(name, codes.updated), {})[name] = {"old": old, "new": new}
    return grouped


@receiver(rows_changed)
def write_entries(sender: type[PatronData], changes: list[RowChange], **kwargs: object) -> None:
    if sender not in CODES:
        return
    label_field = CODES[sender].label_field
    record(
        *(
            build(
                PatronLogEntry,
                {
                    "type": code.value,
                    "patron": patron_of(change.row),
                    "user_library": change.row["user_library"],
                    "record": str(change.row["pk"]) if label_field else "",
                    "record_label": str(change.row.get(label_field, "")),
                    "changes": fields,
                },
            )
            for change in news_among(changes)
            for code, fields in sorted(_changes_by_code(sender, change).items())
        )
    )
