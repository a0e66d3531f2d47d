"""Putting back the change that one Z307 entry tells of. That is a new change, with an entry of its own."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.forms.utils import pretty_name

from common.money import parse_money
from common.refusals import Reason, Refused
from journal.operations import operation
from patrons.history import MODEL_OF_CODE
from patrons.models import Patron, PatronLogEntry
from patrons.models.base import PatronData, rows_of_patron
from patrons.receivers.log import CODES, logged_values
from patrons.services import lock

_SECRET = "verification"
NO_PIN = "A PIN is never logged, so it stays as it is now."


class PutBack(NamedTuple):
    is_changed: bool
    remarks: list[str]  # On what was left alone.


def permission_for(entry: PatronLogEntry) -> str:
    model = MODEL_OF_CODE.get(entry.type, Patron)
    verb = (
        "delete"
        if entry.type == CODES[model].created
        else "add"
        if entry.type == CODES[model].deleted
        else "change"
    )
    return f"patrons.{verb}_{model._meta.model_name}"


def _side(entry: PatronLogEntry, side: str) -> dict[str, Any]:
    return {name: change[side] for name, change in entry.changes.items() if name != _SECRET}


def _assign(row: PatronData, values: dict[str, Any]) -> None:
    fields = {field.name: field for field in row._meta.concrete_fields}
    for name, value in values.items():
        if name not in fields:
            kept = {**(row.aleph_columns or {}), name: value}
            row.aleph_columns = {key: one for key, one in kept.items() if one is not None} or None
        elif name == "cash_limit":
            setattr(row, name, parse_money(value))
        else:
            setattr(row, fields[name].attname, None if value is None else fields[name].to_python(value))


def as_it_was(entry: PatronLogEntry) -> Any:
    """Unsaved: the row whose deletion the entry tells of."""
    model: Any = MODEL_OF_CODE[entry.type]
    row = model(pk=entry.patron) if model is Patron else model(pk=int(entry.record), patron_id=entry.patron)
    # The log leaves out what was empty.
    empty = {
        field.name: None if field.null else ""
        for field in model._meta.concrete_fields
        if field.blank and field.has_default()
    }
    _assign(row, {**empty, **_side(entry, "old")})
    return row


@operation
def put_back(entry: PatronLogEntry, but: Collection[str] = ()) -> PutBack:
    """Whatever has changed again since is left alone."""
    if not entry.has_values or not (patron := Patron.objects.filter(pk=entry.patron).first()):
        raise Refused(Reason("not_reversible", "This entry cannot be put back by itself."))
    model, key = MODEL_OF_CODE[entry.type], int(entry.record) if entry.record else lock(patron).pk
    stored = rows_of_patron(model, lock(patron).pk).get(key)
    remarks, label = (
        [NO_PIN] * bool(entry.changes.get(_SECRET, {}).get("old")),
        f"The {model._meta.verbose_name} {entry.record_label}".strip(),
    )
    if entry.type == CODES[model].deleted:
        if stored:
            return PutBack(False, [f"{label} is there again."])
        _save(as_it_was(entry))
        return PutBack(True, remarks)
    if not stored:
        return PutBack(False, [f"{label} has been deleted since."])
    now, row = logged_values(model, stored), model.objects.get(pk=key)
    overtaken = [
        name
        for name, value in _side(entry, "new").items()
        if now.get(name) != (None if value == "" else value)
    ]
    if entry.type == CODES[model].created:
        if overtaken or set(now) - set(entry.changes):
            return PutBack(False, [f"{label} has changed since, and is left alone."])
        row.delete()
        return PutBack(True, [])
    remarks += [
        f"{pretty_name(name)} has changed since, and is left alone." for name in overtaken if name not in but
    ]
    if earlier := {
        name: value for name, value in _side(entry, "old").items() if name not in {*overtaken, *but}
    }:
        _assign(row, earlier)
        _save(row)
    return PutBack(bool(earlier), remarks)


def _save(row: PatronData) -> None:
    """Something that it refers to may be gone, or its place taken."""
    own = [field.name for field in row._meta.concrete_fields if not field.is_relation]
    try:
        row.clean_fields(exclude=own)
    except ValidationError as error:
        gone = " and ".join(error.message_dict).replace("_", " ")
        raise Refused(
            Reason("gone", f"The {row._meta.verbose_name} cannot be put back: its {gone} no longer exists.")
        ) from error
    row.validate_constraints()
    row.save()


@operation
def put_back_one(entry: PatronLogEntry) -> list[str]:
    """For staff, to whom doing nothing must be said. Gives the remarks."""
    result = put_back(entry)
    if not result.is_changed:
        raise Refused(*(Reason("changed_since", sentence) for sentence in result.remarks))
    return result.remarks
