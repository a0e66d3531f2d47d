"""Loading MARC files. A record is known again by its source together with its number there."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from django.core.exceptions import ValidationError

from catalog.index.words import words
from catalog.marc.description import describe
from catalog.marc.files import read_marc_file
from catalog.marc.record import Broken, Marc
from catalog.models import HIGHEST_DOC_NUMBER, REVISIONS, Record
from catalog.services import fill, highest_doc_number
from common.batches import batched
from common.db.bulk import insert_all
from journal import counters
from journal.models import SystemEvent
from journal.operations import operation, rehearsal
from journal.services import note_system_event

_CHUNK = 500
_ALEPH_SOURCE = "aleph"
_FILE_SOURCE = "file:"


class Incoming(NamedTuple):
    place: str
    marc: Marc
    source: str
    control_number: str


class MarcImport:
    def __init__(
        self,
        report: Callable[[str], None],
        *,
        source: str = "",
        numbers_from_001: bool = False,
        encoding: str | None = None,
    ) -> None:
        self.report, self.source, self.numbers_from_001, self.encoding = (
            report,
            source,
            numbers_from_001,
            encoding,
        )
        self.counts = Counter(created=0, updated=0, unchanged=0, rejected=0)

    def load(
        self, *paths: Path, dry_run: bool = False, advance: Callable[[int], None] = lambda done: None
    ) -> Counter[str]:
        with rehearsal(dry_run):
            for path in paths:
                for chunk in batched(self._incoming(path), _CHUNK):
                    self._store(chunk)
                    advance(self.counts.total())
            if self.counts["created"] or self.counts["updated"]:
                figures = f"{self.counts['created']:,} records created and {self.counts['updated']:,} updated"
                note_system_event(SystemEvent.IMPORTED, f"MARC: {figures}.", "catalogue")
        return self.counts

    def _reject(self, place: str, cause: str) -> None:
        self.counts["rejected"] += 1
        self.report(f"{place}: {cause}")

    def _incoming(self, path: Path) -> Iterator[Incoming]:
        ordinal = 0
        try:
            for ordinal, (offset, marc) in enumerate(read_marc_file(path, self.encoding, self.report), 1):
                place = f"{path.name}, record {ordinal}" + (f" ({offset})" if offset else "")
                if isinstance(marc, Broken):
                    self._reject(place, marc.cause)
                else:
                    yield Incoming(place, marc, *self._identity(marc, path))
            if not ordinal:
                self._reject(path.name, "It holds no MARC records.")
        except ValidationError as error:
            self._reject(f"After record {ordinal}" if ordinal else "Not loaded", " ".join(error.messages))

    def _identity(self, marc: Marc, path: Path) -> tuple[str, str]:
        if marc.system_number is not None:
            return self.source or _ALEPH_SOURCE, f"{marc.system_number:09d}"
        source = self.source or marc.control("003").strip() or _FILE_SOURCE + path.name.partition(".")[0]
        number = marc.control("001").strip() or hashlib.sha256(json.dumps(marc.fields).encode()).hexdigest()
        return source[:100], number[:100]

    def _wanted_number(self, marc: Marc) -> int | None:
        if marc.system_number is not None or not self.numbers_from_001:
            return marc.system_number
        number = marc.control("001").strip()
        return int(number) if number.isascii() and number.isdigit() and len(number) < 20 else 0

    @operation
    def _store(self, chunk: list[Incoming]) -> None:
        revisions = counters.take(REVISIONS, len(chunk))
        wanted = [self._wanted_number(incoming.marc) for incoming in chunk]
        known: dict[str, list[Record]] = {}
        for stored in Record.objects.filter(control_number__in=[one.control_number for one in chunk]):
            known.setdefault(stored.control_number, []).append(stored)
        taken = Record.objects.defer("fields").in_bulk([n for n in wanted if n and n <= HIGHEST_DOC_NUMBER])
        last_number = highest_doc_number()
        new: dict[int, Record] = {}
        for incoming, number, revision in zip(chunk, wanted, revisions, strict=True):
            record = _same_record(incoming, known.get(incoming.control_number, []))
            if fault := _number_fault(
                last_number + 1 if number is None and not record else number, record, taken
            ):
                self._reject(incoming.place, fault)
            elif record is None:
                record = Record(number or last_number + 1, incoming.source, incoming.control_number)
                new[record.pk] = taken[record.pk] = fill(record, incoming.marc, revision)
                known.setdefault(incoming.control_number, []).append(record)
                last_number = max(last_number, record.pk)
                self.counts["created"] += 1
            elif _is_unchanged(record, incoming.marc):
                self.counts["unchanged"] += 1
            elif incoming.marc.deleted and record.items.exists():
                self._reject(incoming.place, f"It deletes document {record.system_number}, which has copies.")
            else:
                fill(record, incoming.marc, revision)
                if record.pk not in new:
                    record.save()
                self.counts["updated"] += 1
        insert_all(list(new.values()))


def _same_record(incoming: Incoming, namesakes: list[Record]) -> Record | None:
    for record in namesakes:
        if record.source == incoming.source:
            return record
    # A file's name is weak evidence of its source, so under another name more than the number must agree.
    if namesakes and incoming.source.startswith(_FILE_SOURCE):
        title, changed_at = words(describe(incoming.marc)["title"]), incoming.marc.control("005") or None
        return next(
            (one for one in namesakes if words(one.title) == title or one.marc.control("005") == changed_at),
            None,
        )
    return None


def _is_unchanged(record: Record, marc: Marc) -> bool:
    # The leader's lengths differ from one file format to the next.
    return (record.fields, record.leader[5:9], record.withdrawn) == (
        marc.fields,
        marc.leader[5:9],
        marc.deleted,
    )


def _number_fault(number: int | None, record: Record | None, taken: dict[int, Record]) -> str:
    if number is None or (record and record.pk == number):
        return ""
    if not 0 < number <= HIGHEST_DOC_NUMBER:
        return f"It has no document number from 1 to {HIGHEST_DOC_NUMBER:,}."
    if record:
        return f"It was loaded before as document {record.system_number}, so it cannot become {number:09d}."
    if holder := taken.get(number):
        return (
            f"Document number {number:09d} belongs to “{holder}” from {holder.source or 'this library'}. "
            "If this is the same record, give that --source."
        )
    return ""
