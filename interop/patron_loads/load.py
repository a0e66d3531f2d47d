from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from common.db.bulk import insert_all
from common.inputs import first_text
from interop.files.loading import (
    CREATED,
    DELETED,
    ROW_ERRORS,
    UNCHANGED,
    UPDATED,
    Load,
    Result,
    TrySeparately,
    already_applied,
    line_digest,
)
from interop.files.rows import Reading, Row, Source, bad
from interop.models import AppliedLine
from interop.patron_loads import plif
from interop.patron_loads.planning import Plan
from interop.patron_loads.records import PatronRecord
from interop.patron_loads.registrar import read_registrar_file
from interop.patron_loads.repeats import refuse_contradictions
from journal.actors import current_actor
from journal.tracking import create_tracked
from libraries.directory import directory
from patrons.identifiers.clashes import Key, stored_keys
from patrons.identifiers.making import with_verification_rules
from patrons.models import Address, Identifier, LocalRecord, Patron
from patrons.models.base import PatronData
from patrons.policy import patron_policy

_SHORTEST_PLIF_LINE = 900


class PatronLoad(Load):
    subject = "Patrons"

    def __init__(self, reading: Reading, marks: plif.Marks = plif.Marks(), **options: Any) -> None:  # noqa: B008
        super().__init__(reading, **options)
        self.marks = marks
        self.plans: list[Plan] = []  # Of the latest chunk.

    def read(self, *paths: Path) -> Source:
        source = self._read_any_format(paths[0])
        source.rows = refuse_contradictions(source.rows)
        return source

    def _read_any_format(self, path: Path) -> Source:
        start = first_text(path)
        if start.startswith("<"):
            return plif.read_xml(path, self.reading, self.marks)
        if source := read_registrar_file(path, self.reading):
            return source
        if not start.startswith("PK") and max(map(len, start.splitlines()), default=0) >= _SHORTEST_PLIF_LINE:
            return plif.read_flat(path, self.reading, self.marks)
        raise ValidationError(
            f"{path.name} is not PLIF, and has no header with columns such as barcode and name."
        )

    def chunks(self, rows: Iterable[Row]) -> Iterator[list[Row]]:
        """A chunk ends before a row that names a value in it, so that the row sees what the other did."""
        chunk: list[Row] = []
        seen: set[str] = set()
        for row in rows:
            values = _values_named(row.values) if isinstance(row.values, PatronRecord) else set()
            if len(chunk) >= self.chunk_size or values & seen:
                yield chunk
                chunk, seen = [], set()
            chunk.append(row)
            seen |= values
        if chunk:
            yield chunk

    def store(self, rows: list[Row]) -> list[Result]:
        library, places, policy = current_actor().active_library, directory(), patron_policy()
        keys = stored_keys({value for row in rows for _, value in row.values.keys})
        locked = Patron.objects.filter(pk__in={key.patron for found in keys.values() for key in found})
        patrons = (
            locked.order_by("pk")
            .select_for_update(no_key=True)
            .prefetch_related("identifiers", "addresses", "local_records")
            .in_bulk()
        )
        digests = {row.place: line_digest("patron", row.raw) for row in rows if not row.values.matches_again}
        applied, self.plans, results = already_applied(digests.values()), [], list[Result]()
        fresh = []
        for row in rows:
            try:
                patron_id = self._match(row.values, keys, library)
                if not patron_id and digests.get(row.place) in applied:
                    results.append(UNCHANGED)
                    continue
                if patron_id and patron_id not in patrons:
                    raise TrySeparately("Another row of this chunk is about the same patron.")
                plan = Plan(
                    row.values.copy(), patrons.pop(patron_id) if patron_id else None, library, places, policy
                )
                self._check_reach(plan.patron)
            except ROW_ERRORS as error:
                results.append(error)
                continue
            self.plans.append(plan)
            results.append(_outcome(plan))
            if (digest := digests.get(row.place)) and digest not in applied:
                fresh.append((digest, plan.patron))
            if row.values.remark:
                self.note(f"{row.place}: {row.values.remark}")
            for what in plan.skipped:
                self.note(
                    f"{row.place}: {what} was skipped, because {plan.patron.pk} is protected from loads."
                )
        _carry_out(self.plans)
        insert_all([AppliedLine(digest, line_digest("made", patron.pk)) for digest, patron in fresh])
        return results

    def _match(self, record: PatronRecord, keys: dict[str, list[Key]], library: str) -> str | None:
        """The patron of the record's library, else a shared one."""
        library = record.patron.values.get("user_library") or library
        for wanted in (library, ""):
            found = {
                key.patron
                for kind, value in record.keys
                for key in keys.get(value, ())
                if (key.key_type, key.user_library) == (kind, wanted)
            }
            if len(found) > 1:
                raise ValidationError(f"Its IDs belong to different patrons: {' and '.join(sorted(found))}.")
            if found:
                return found.pop()
        return None

    def _check_reach(self, patron: Patron) -> None:
        if not self.reach.sees(patron.user_library):
            raise bad("user_library", f"You may not load the patrons of {patron.user_library}.")
        if (
            patron.sponsor_id
            and not self.reach.limit_to_own(Patron.objects.filter(pk=patron.sponsor_id)).exists()
        ):
            raise bad(
                "Z303-PROXY-FOR-ID",
                f"There is no patron {patron.sponsor_id}. A sponsor is loaded before their proxy.",
            )


def _outcome(plan: Plan) -> str:
    if plan.is_new and plan.create:
        return CREATED
    if any(row is plan.patron for row in plan.delete):
        return DELETED
    return UPDATED if plan.changes_anything else UNCHANGED


def _values_named(record: PatronRecord) -> set[str]:
    values = {value for _, value in record.keys} | {one.values["key_data"] for one in record.identifiers}
    return (values | {record.patron.values.get("sponsor_id") or ""}) - {""}


def _carry_out(plans: list[Plan]) -> None:
    """Changes go one by one, and what is new in bulk."""
    new: dict[type, list[Any]] = defaultdict(list)
    for plan in plans:
        for row in plan.delete:
            row.delete()
        for row in plan.save:
            row.save()
        plan.patron.first_identifiers = tuple(plan.identifiers) if plan.is_new else ()
        for row in plan.create:
            if not (plan.is_new and isinstance(row, Identifier)):
                new[type(row)].append((plan.patron, row))
    in_order: list[type[PatronData]] = [Patron, Identifier, Address, LocalRecord]
    for model in in_order:
        if rows := [row for _, row in new[model]]:
            for patron, row in new[model] if model is not Patron else ():
                row.patron = patron  # Only now has a new patron an ID.
            if model is Identifier:
                with_verification_rules(rows)
            create_tracked(rows)
