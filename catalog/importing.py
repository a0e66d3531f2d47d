"""Loading MARC files. A record is known again by its source together with its number there."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.index.words import words
from catalog.marc import kinds
from catalog.marc.description import describe
from catalog.marc.files import read_marc_file
from catalog.marc.holdings import summary_of
from catalog.marc.record import Broken, Marc
from catalog.models import HIGHEST_DOC_NUMBER, REVISIONS, AdministrativeLink, Holdings, Record
from catalog.services import fill, highest_doc_number
from common.batches import batched
from common.db.among import Among
from common.db.bulk import build, delete_row, insert_all
from common.db.pacing import Pace, TooLong
from journal import counters
from journal.models import SystemEvent
from journal.operations import atomic_operation, rehearsal
from journal.services import note_system_event

_CHUNK = 1000
_ALEPH_SOURCE = "aleph"
_FILE_SOURCE = "file:"
_CREATED, _UPDATED, _UNCHANGED, _REJECTED = "created", "updated", "unchanged", "rejected"
_HOLDINGS, _LINKS = "holdings records", "administrative records"


class Incoming(NamedTuple):
    place: str
    marc: Marc
    source: str
    control_number: str


class _Outcome(NamedTuple):
    count_as: str
    remark: str = ""
    key: object = None  # Of what it was stored as.


class MarcImport:
    """`report` is told of what is rejected, and `warn` of what is loaded with a remark."""

    def __init__(
        self,
        report: Callable[[str], None],
        *,
        source: str = "",
        numbers_from_001: bool = False,
        encoding: str | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        self.report, self.warn = report, warn or report
        self.source, self.numbers_from_001, self.encoding = source, numbers_from_001, encoding
        self.counts = Counter(created=0, updated=0, unchanged=0, rejected=0)
        self._pace, self._dry_run = Pace(_CHUNK), False
        self._in_this_file, self._in_this_chunk = set[object](), set[object]()

    def load(
        self, *paths: Path, dry_run: bool = False, advance: Callable[[int], None] = lambda done: None
    ) -> Counter[str]:
        self._dry_run = dry_run
        with rehearsal(dry_run, long=True):
            for path in paths:
                self._in_this_file.clear()
                for chunk in batched(self._incoming(path), _CHUNK):
                    while chunk:
                        del chunk[: self._store_some(chunk[: self._pace.rows])]
                    advance(self.counts.total())
            if any(self.counts[kind] for kind in (_CREATED, _UPDATED, _HOLDINGS, _LINKS)):
                figures = f"{self.counts[_CREATED]:,} records created and {self.counts[_UPDATED]:,} updated"
                figures += "".join(
                    f", {self.counts[one]:,} {one}" for one in (_HOLDINGS, _LINKS) if self.counts[one]
                )
                note_system_event(SystemEvent.IMPORTED, f"MARC: {figures}.", "catalogue")
        return self.counts

    def _reject(self, place: str, cause: str) -> None:
        self.counts[_REJECTED] += 1
        self.report(f"{place}: {cause}")

    def _incoming(self, path: Path) -> Iterator[Incoming]:
        ordinal = embedded = 0
        name, of_the_file = path.name, _source_named(path.name)
        try:
            for ordinal, (offset, marc) in enumerate(read_marc_file(path, self.encoding, self.warn), 1):
                place = f"{name}, record {ordinal}" + (f" ({offset})" if offset else "")
                if isinstance(marc, Broken):
                    self._reject(place, marc.cause)
                elif not marc.system_number and (cause := kinds.error_value_in(marc)):
                    self._reject(place, cause)
                else:
                    embedded += sum(field[0] == "Z30" for field in marc.fields) if marc.system_number else 0
                    yield Incoming(place, marc, *self._identity(marc, of_the_file))
            if not ordinal:
                self._reject(path.name, "It holds no MARC records.")
        except ValidationError as error:
            self._reject(f"After record {ordinal}" if ordinal else "Not loaded", " ".join(error.messages))
        if embedded:
            self.warn(
                f"{path.name} also holds {embedded:,} items. Load them with: import_table z30 {path.name}"
            )

    def _identity(self, marc: Marc, of_the_file: str) -> tuple[str, str]:
        if marc.system_number is not None:
            return self.source or _ALEPH_SOURCE, f"{marc.system_number:09d}"
        source = self.source or marc.control("003").strip() or of_the_file
        number = marc.control("001").strip() or hashlib.sha256(json.dumps(marc.fields).encode()).hexdigest()
        return source[:100], number[:100]

    def _wanted_number(self, marc: Marc) -> int | None:
        if marc.system_number is not None or not self.numbers_from_001:
            return marc.system_number
        return _number_in(marc.control("001"))

    def _store_some(self, chunk: list[Incoming]) -> int:
        """Says how many were dealt with, which is none if that took too long."""
        try:
            with atomic_operation(), nullcontext() if self._dry_run else self._pace.step(len(chunk)):
                outcomes = self._store(chunk)
        except TooLong:
            return 0
        for incoming, outcome in zip(chunk, outcomes, strict=True):
            self._in_this_file.add(outcome.key)
            if outcome.count_as == _REJECTED:
                self._reject(incoming.place, outcome.remark)
                continue
            self.counts[outcome.count_as] += 1
            for remark in (outcome.remark, incoming.marc.oddity):
                if remark:
                    self.warn(f"{incoming.place}: {remark}")
        return len(chunk)

    def _store(self, chunk: list[Incoming]) -> list[_Outcome]:
        revisions = counters.take(REVISIONS, len(chunk))
        wanted = [self._wanted_number(incoming.marc) for incoming in chunk]
        known: dict[str, list[Record]] = {}
        for stored in Record.objects.filter(Among("control_number", [one.control_number for one in chunk])):
            known.setdefault(stored.control_number, []).append(stored)
        numbers = Among("pk", [number for number in wanted if number and number <= HIGHEST_DOC_NUMBER])
        taken = {one.pk: one for one in Record.objects.defer("fields").filter(numbers)}
        last_number, new, outcomes = highest_doc_number(), dict[int, Record](), list[_Outcome]()
        now = timezone.now()
        self._in_this_chunk.clear()
        for incoming, number, revision in zip(chunk, wanted, revisions, strict=True):
            marc, tags = incoming.marc, {field[0] for field in incoming.marc.fields}
            record = _same_record(incoming, known.get(incoming.control_number, []))
            if marc.leader[6] in "uvxy" or ("FMT" in tags and kinds.is_holdings(marc)):
                insert_all(list(new.values()))  # Its record may be among them.
                new.clear()
                outcome = self._store_holdings(incoming)
            elif "LKR" in tags and "245" not in tags and (linked := kinds.record_of_administrative(marc)):
                outcome = self._store_link(
                    marc.system_number or _number_in(marc.control("001")), linked, marc.deleted
                )
            elif fault := kinds.why_not_bibliographic(marc, tags) or _number_fault(
                last_number + 1 if number is None and not record else number, record, taken
            ):
                outcome = _Outcome(_REJECTED, fault)
            elif record is None:
                identity = {"source": incoming.source, "control_number": incoming.control_number}
                number = number or last_number + 1
                record = build(Record, {"doc_number": number, "added_at": now, "updated_at": now, **identity})
                new[number] = taken[number] = fill(record, marc, revision, now)
                known.setdefault(incoming.control_number, []).append(record)
                last_number = max(last_number, number)
                outcome = _Outcome(
                    _CREATED, "" if "245" in tags or marc.deleted else "It has no title.", number
                )
            else:
                outcome = self._update(record, marc, revision, is_stored=record.pk not in new)
            if "LKR" in tags and record and outcome.key == record.pk:
                for own in kinds.administrative_numbers(marc):
                    outcome = outcome._replace(
                        remark=self._store_link(own, record.pk).remark or outcome.remark
                    )
            outcomes.append(outcome)
            self._in_this_chunk.add(outcome.key)
        insert_all(list(new.values()))
        return outcomes

    def _came_before(self, key: object) -> bool:
        return key in self._in_this_chunk or key in self._in_this_file

    def _update(self, record: Record, marc: Marc, revision: int, is_stored: bool) -> _Outcome:
        if _is_unchanged(record, marc):
            return _Outcome(_UNCHANGED, "", record.pk)
        if marc.deleted and record.items.exists():
            return _Outcome(_REJECTED, f"It deletes document {record.system_number}, which has copies.")
        remark, title = "", describe(marc)["title"]
        if record.title and not (title or marc.deleted):
            return _Outcome(_REJECTED, f"It has no title, and would replace the whole of “{record}”.")
        if record.title and not (record.withdrawn or {*words(title)} & {*words(record.title)}):
            remark = f"It withdraws “{record}”." if marc.deleted else f"“{title}” replaces “{record}”."
        if self._came_before(record.pk) and not (marc.deleted or record.withdrawn):
            if words(title) != words(record.title):
                cause = f"“{title}” has the number {record.control_number}, as has “{record}” earlier in the file."
                return _Outcome(_REJECTED, f"{cause} Give one of them another.")
            remark = f"It replaces an earlier record of this file with the number {record.control_number}."
        fill(record, marc, revision)
        if is_stored:
            record._state.adding = False
            record.save()
        return _Outcome(_UPDATED, remark, record.pk)

    def _store_link(self, own: int, linked: int, deleted: bool = False) -> _Outcome:
        if not 0 < own <= HIGHEST_DOC_NUMBER:
            return _Outcome(_REJECTED, "It is an administrative record with no number of its own.")
        stored, key = AdministrativeLink.objects.filter(pk=own), (_LINKS, own)
        if self._came_before(key) and (other := stored.exclude(doc_number=linked).first()):
            return _Outcome(
                _REJECTED, f"Earlier in the file, {own:09d} is linked to record {other.doc_number:09d}."
            )
        delete_row(AdministrativeLink, own)
        insert_all([] if deleted else [AdministrativeLink(own, linked)])
        return _Outcome(_LINKS, "", key)

    def _store_holdings(self, incoming: Incoming) -> _Outcome:
        marc, identity = incoming.marc, {"source": incoming.source, "control_number": incoming.control_number}
        stored, key = Holdings.objects.filter(**identity), (_HOLDINGS, *identity.values())
        if marc.deleted:
            stored.delete()
            return _Outcome(_HOLDINGS)
        if not summary_of(marc):
            return _Outcome(
                _REJECTED, "It is a holdings record with no summary of holdings (fields 863 to 868)."
            )
        if self._came_before(key) and stored.get().fields != marc.fields:
            return _Outcome(_REJECTED, f"Another holdings record of this file has the number {key[2]}.")
        number, records = kinds.record_of_holdings(marc), Record.objects.live()
        if number and records.filter(pk=number) and (namesake := _namesake(number)):
            return _Outcome(
                _REJECTED,
                f"{number:09d} is one record's document number, and the 001 of “{namesake}”. "
                "Import the records with --numbers-from-001.",
            )
        found = (
            records.filter(pk=number)
            if number
            else records.filter(control_number=marc.control("004").strip() or None)
        )
        if len(candidates := list(found.values_list("pk", "source"))) > 1:
            candidates = [one for one in candidates if one[1] == incoming.source]
        if len(candidates) != 1:
            return _Outcome(
                _REJECTED, "It is a holdings record whose LKR or 004 names no one record that is here."
            )
        values = {"record_id": candidates[0][0], "leader": marc.leader, "fields": marc.fields}
        if not stored.update(**values):
            Holdings.objects.create(**identity, **values)
        return _Outcome(_HOLDINGS, "", key)


def _source_named(file_name: str) -> str:
    """Without endings and dates: `ebooks.acme.2031.mrc.gz` is from `ebooks.acme`."""
    first, *others = file_name.removesuffix(".gz").split(".")
    return _FILE_SOURCE + ".".join([first, *(one for one in others[:-1] if one.isalpha() and len(one) > 3)])


def _number_in(text: str) -> int:
    number = text.strip()
    return int(number) if number.isascii() and number.isdigit() and len(number) < 20 else 0


def _namesake(number: int) -> Record | None:
    """The record that has this number as its 001, unless the record with that document number has it too."""
    alike = Record.objects.live().filter(control_number=f"{number:09d}")
    return None if alike.filter(pk=number).exists() else alike.first()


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
