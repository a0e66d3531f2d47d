"""Works out, without touching the database, what one record changes. So a patron is loaded whole or not at all."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError

from common.db.bulk import build
from interop.files.rows import bad
from interop.files.spellings import joined_name
from interop.patron_loads.records import DELETE, INSERT, MATCH_ONLY, UPDATE, Part, PatronRecord
from libraries.directory import Directory
from patrons.identifiers.making import hashed
from patrons.identifiers.verifications import quick_hash, quick_matches
from patrons.models import (
    BARCODE,
    EVERY_LIBRARY,
    PATRON_ID,
    QUESTION,
    Address,
    Identifier,
    LocalRecord,
    Patron,
)
from patrons.policy import PatronPolicy
from patrons.services import new_local_record

_PROTECTED_FIELDS = {"status_id": "B", "expires_on": "D", "email": "E"}
_CODES: dict[str, Callable[["Plan"], Container[str]]] = {
    "status_id": lambda plan: plan.policy.statuses,
    "key_type_id": lambda plan: plan.policy.key_types,
    "user_library": lambda plan: ("", *plan.places.administrative),
    "sublibrary": lambda plan: (EVERY_LIBRARY, *plan.places.sublibraries, *plan.places.administrative),
}
TABLE_NAMES = {Patron: "z303", Address: "z304", LocalRecord: "z305", Identifier: "z308"}


class Plan:
    def __init__(
        self,
        record: PatronRecord,
        stored: Patron | None,
        library: str,
        places: Directory,
        policy: PatronPolicy,
    ) -> None:
        self.record, self.is_new, self.library = record, stored is None, library
        self.places: Directory = places
        self.policy: PatronPolicy = policy
        self.patron = stored or build(Patron, {})
        self._stored_id = self.patron.pk
        self.protections = set(self.patron.protection.upper().split())
        self.create: list[Any] = []
        self.save: list[Any] = []
        self.delete: list[Any] = []
        self.skipped: list[str] = []
        self.identifiers = list(stored.identifiers.all()) if stored else []
        self._plan(record.patron.action)

    @property
    def patron_id(self) -> str:
        """Still known after the patron is deleted."""
        return self._stored_id or self.patron.pk

    @property
    def changes_anything(self) -> bool:
        return bool(self.create or self.save or self.delete)

    def _plan(self, action: str) -> None:
        if action == DELETE:
            if not self.is_new and not self._is_protected(self.patron, "the deletion"):
                self.delete.append(self.patron)
            return
        if self.is_new:
            self._begin_patron(action)
        elif action != MATCH_ONLY:
            if self.record.patron.values.pop("id", "") not in ("", self.patron.pk):
                raise bad("id", f"The patron who matches has the ID {self.patron.pk}, which cannot change.")
            if parts := self.record.patron.name_parts:
                self.record.patron.values["name"] = joined_name(*parts, self.patron.name)
            self._fill(self.patron, self.record.patron)
        for part in self.record.identifiers:
            self._identifier(part)
        self._pin()
        addresses = [] if self.is_new else list(self.patron.addresses.all())
        for part in self.record.addresses:
            self._address(part, addresses)
        local_records = [] if self.is_new else list(self.patron.local_records.all())
        for part in self.record.local_records or ([Part()] if self.is_new else []):
            self._local_record(part, local_records)
        if action == INSERT and not self.is_new and self.changes_anything:
            raise ValidationError(
                f"It inserts a patron who exists, as {self.patron.pk}. Use action A or U to change them."
            )

    def _begin_patron(self, action: str) -> None:
        record = self.record
        if action in (UPDATE, MATCH_ONLY) or not record.patron.values.get("name"):
            which = " or ".join(value for _, value in record.keys) or "given"
            need = "" if action in (UPDATE, MATCH_ONLY) else ", and a new patron needs a name"
            raise ValidationError(f"No patron has the ID {which}{need}.")
        listed = {one.values["key_type_id"]: one.values["key_data"] for one in record.identifiers}
        if record.match and not listed.get(record.match[0]):
            # Otherwise the same file would not find them again.
            record.identifiers.append(
                Part(values=dict(zip(("key_type_id", "key_data"), record.match, strict=True)))
            )
            listed[record.match[0]] = record.match[1]
        record.patron.values["id"] = record.patron.values.get("id") or listed.get(PATRON_ID, "")
        self._fill(self.patron, record.patron)
        self.create.append(self.patron)

    def _new(self, model: Any, **values: object) -> Any:
        row = build(model, values)
        row.patron = self.patron
        return row

    def _is_protected(self, instance: Any, what: str, field: str = "") -> bool:
        if not self.protections:
            return False
        wanted = {"1", _PROTECTED_FIELDS.get(field), "A" if isinstance(instance, Address) else None}
        if is_protected := bool(self.protections & wanted):
            self.skipped.append(f"{TABLE_NAMES[type(instance)].upper()} {what}")
        return is_protected

    def _fill(self, instance: Any, part: Part) -> bool:
        is_new, changed = instance._state.adding, False
        for name, value in part.values.items():
            if value != getattr(instance, name) and not self._is_protected(
                instance, name.removesuffix("_id"), name
            ):
                setattr(instance, name, self._checked(instance, name, value))
                changed = True
        kept = instance.aleph_columns or {}
        columns = {name: text for name, text in (kept | part.columns).items() if text}
        if columns != kept and not self._is_protected(instance, "other columns"):
            instance.aleph_columns, changed = columns or None, True
        if changed and not is_new and instance not in self.save:
            self.save.append(instance)
        return changed

    def _checked(self, instance: Any, name: str, value: Any) -> Any:
        if name in _CODES and value not in _CODES[name](self):
            raise bad(name.removesuffix("_id"), f"“{value}” is not set up here.")
        field = instance._meta.get_field(name)
        try:
            return (
                value
                if field.is_relation or (name == "key_data" and not value)
                else field.clean(value, instance)
            )
        except ValidationError as error:
            raise bad(name, " ".join(error.messages)) from None

    def _apply(self, part: Part, rows: list[Any], found: Any, make: Callable[[], Any], name: str) -> Any:
        """Gives the row as it will be, or None if there will be none."""
        if part.action == DELETE:
            if found and not self._is_protected(found, f"the deletion of {name}"):
                rows[:] = [row for row in rows if row is not found]
                self.create = [row for row in self.create if row is not found]
                self.delete += [] if found._state.adding else [found]
            return None
        if part.action == MATCH_ONLY:
            return None
        if found:
            if self._fill(found, part) and part.action == INSERT and not found._state.adding:
                raise ValidationError(f"It inserts {name}, which exists. Use action A or U to change it.")
            return found
        if part.action == UPDATE:
            raise ValidationError(f"It updates {name}, which does not exist.")
        if self._is_protected(row := make(), f"the new {name}"):
            return None
        self._fill(row, part)
        rows.append(row)
        self.create.append(row)
        return row

    def _identifier(self, part: Part) -> None:
        key_type = part.values["key_type_id"]
        if key_type in (PATRON_ID, QUESTION):
            if part.values["key_data"] not in ("", self.patron.pk) and key_type == PATRON_ID:
                raise bad("Z308-KEY-DATA", f"An ID of type 00 holds the patron's own ID, {self.patron.pk}.")
            part.values["key_data"] = self.patron.pk
        alike = [one for one in self.identifiers if one.key_type_id == key_type]
        found = next((one for one in alike if one.key_data == part.values["key_data"]), None)
        found = found or (alike[0] if part.replaces and alike else None)
        name = f"the ID {key_type} {part.values['key_data']}"
        row = self._apply(part, self.identifiers, found, partial(self._new, Identifier), name)
        if row and part.verification is not None:
            self._verify(row, part.verification)

    def _pin(self) -> None:
        for key_type in (PATRON_ID, BARCODE) if self.record.pin else ():
            if self.is_new and not any(one.key_type_id == key_type for one in self.identifiers):
                self._identifier(Part(values={"key_type_id": key_type, "key_data": ""}))
        for one in self.identifiers if self.record.pin else ():
            if one.key_type_id != QUESTION and (one.key_type_id in (PATRON_ID, BARCODE) or one.verification):
                self._verify(one, self.record.pin)

    def _verify(self, one: Identifier, clear: str) -> None:
        """A file that repeats itself leaves alone a PIN that the patron has changed since."""
        if not one._state.adding:
            is_repeat = quick_matches(clear, one.loaded_verification) or not (clear or one.verification)
            if is_repeat or self._is_protected(one, "verification"):
                return
            self.save += [] if one in self.save else [one]
        one.verification = hashed(one.key_type_id, clear, quick_hash)
        one.loaded_verification = quick_hash(clear)

    def _address(self, part: Part, addresses: list[Address]) -> None:
        if sequence := part.values.pop("sequence", None):
            found = next((one for one in addresses if one.sequence == sequence), None)
        elif kind := part.values.get("address_type"):
            found = next((one for one in addresses if one.address_type == kind), None)
        else:
            found = None if self.is_new else self.patron.address_on() or next(reversed(addresses), None)
        self._apply(
            part,
            addresses,
            found,
            partial(self._new, Address, sequence=sequence),
            f"address {sequence or ''}".strip(),
        )

    def _local_record(self, part: Part, records: list[LocalRecord]) -> None:
        given, usual = part.values.pop("sublibrary", ""), self.patron.user_library or self.library
        found = next((one for one in records if one.sublibrary == (given or usual)), None)
        found = found or (records[0] if not given and len(records) == 1 else None)

        def make() -> LocalRecord:
            place = self._checked(LocalRecord, "sublibrary", given or usual)
            return new_local_record(
                self.patron, self.policy, sublibrary=place, status_id=part.values.get("status_id", "")
            )

        self._apply(part, records, found, make, f"the local record {given or usual}")
