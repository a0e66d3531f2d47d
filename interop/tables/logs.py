"""Z307, Z309 and Z502. Imported entries keep their sequence, time and actor, and may name what is gone."""

from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import UTC, datetime, timedelta
from functools import cached_property
from types import SimpleNamespace
from typing import Any, ClassVar

from django.utils import timezone

from catalog.models import Item
from circulation.models import Charge, CirculationLogEntry, Hold, Loan
from common.db.among import Among
from common.db.bulk import reserve_keys_through
from gateway.models import GatewayEvent
from interop.files.loading import UNCHANGED, already_applied, line_digest, mark_applied
from interop.files.rows import bad
from interop.tables import codecs as c
from interop.tables import layouts
from interop.tables.base import Table, Values
from journal.actors import CONVERSION, current_actor
from journal.operations import record
from libraries.directory import directory
from patrons.identifiers.former import is_retired
from patrons.identifiers.generated import never_generate
from patrons.models import Patron, PatronLogEntry

_UNDATED = datetime(1970, 1, 1, 12, tzinfo=UTC)
_WITHOUT_PATRON = ("29", "30")


class EntryTable(Table):
    overwrites = False
    chunk_size = 2000

    def prepare(self, entries: list[Any]) -> None:
        named = {entry.patron for entry in entries}
        private = Patron.objects.filter(Among("pk", named)).exclude(user_library="")
        self.libraries = dict(private.values_list("pk", "user_library"))
        self.active_library = current_actor().active_library
        never_generate(named)

    def complete(self, entry: Any, values: Values) -> None:
        entry.imported, entry.at = True, entry.at or _UNDATED
        entry.user_library = entry.user_library or self.libraries.get(entry.patron, "")

    def create(self, entries: list[Any]) -> None:
        record(*entries)


class LogTable(EntryTable):
    key_columns: ClassVar[tuple[str, ...]] = ("ID", "SEQUENCE")
    shared_codecs = [
        c.code("patron", "ID"),
        c.number("sequence", "SEQUENCE", 15),
        c.text("text", "TEXT"),
        c.Codec("staff", ("CATALOGER-NAME",), lambda raw: raw or CONVERSION, lambda name: (name,)),
        c.text("workstation", "CATALOGER-IP"),
        c.text("address", "CATALOGER-IP-V6"),
    ]

    def derived(self, entry: Any) -> Values:
        """The IP column holds the workstation or an IPv4 address. An IPv6 address has its own."""
        columns = {"UPD-TIME-STAMP": c.stamp(entry.at)}
        if not entry.imported:
            columns["CATALOGER-IP-V6"] = entry.address if ":" in entry.address else ""
            is_v6 = entry.workstation == columns["CATALOGER-IP-V6"] != ""
            columns["CATALOGER-IP"] = "" if is_v6 else entry.workstation or "localhost"  # It is mandatory.
        return columns

    def complete(self, entry: Any, values: Values) -> None:
        super().complete(entry, values)
        if not entry.sequence:
            raise bad(self.label("SEQUENCE"), "It cannot be empty.")
        if entry.sequence > 999_912_310_000_000:
            raise bad(self.label("SEQUENCE"), "It is so high that no later entry could be numbered.")

    def identity(self, entry: Any) -> Hashable:
        return entry.sequence, entry.patron

    def stored(self, entries: list[Any]) -> Iterable[Any]:
        incoming = {entry.sequence: entry for entry in entries}
        for sequence, patron, code, at, anonymised in self.model.objects.filter(
            Among("sequence", incoming)
        ).values_list("sequence", "patron", self.model.CODE_FIELD, "at", "anonymised"):
            # An entry that has been anonymised or renumbered since must not come back with its patron.
            is_hidden = anonymised or is_retired(patron)
            yield SimpleNamespace(
                sequence=sequence,
                code=code,
                at=at,
                is_hidden=is_hidden,
                patron=incoming[sequence].patron if is_hidden else patron,
            )

    def merge(self, stored: Any, incoming: Any) -> str:
        is_alike = stored.patron == incoming.patron and abs(stored.at - incoming.at) <= timedelta(days=1)
        if stored.code != incoming.code or not (stored.is_hidden or is_alike):
            raise bad(self.label("SEQUENCE"), "A different entry has this sequence.")
        return UNCHANGED


class PatronLog(LogTable):
    name, model, classic = "z307", PatronLogEntry, layouts.Z307
    joined = {"REC-KEY": ("ID", "SEQUENCE"), "DATE-TIME-X": ("DATE", "TIME"), "DATE-TIME": ("DATE", "TIME")}
    codecs = [
        *LogTable.shared_codecs,
        c.code("user_library", "USER-LIBRARY"),
        c.code("active_library", "ACTIVE-LIBRARY"),
        c.Codec("type", ("TYPE",), lambda raw: raw.strip().zfill(3), lambda code: (code,)),
        c.moment("at", "DATE", "TIME", 6),
    ]


class CirculationLog(LogTable):
    name, model, classic, newer = "z309", CirculationLogEntry, layouts.Z309, layouts.Z309_22
    joined = {
        "REC-KEY": ("ID", "SEQUENCE"),
        "REC-KEY-2": ("LOAN-NUMBER",),
        "REC-KEY-3": ("DOC-NUMBER", "ITEM-SEQUENCE"),
        "REC-KEY-4": ("CASH-ID", "CASH-SEQUENCE"),
        "DATE-X": ("DATE", "HOUR"),
    }
    key_columns = (*LogTable.key_columns, "LOAN-NUMBER")
    codecs = [
        *LogTable.shared_codecs,
        c.number("loan", "LOAN-NUMBER", 9, zero_is_none=True),
        c.number("doc_number", "DOC-NUMBER", 9, zero_is_none=True),
        c.number("item_sequence", "ITEM-SEQUENCE", 6, zero_is_none=True),
        c.number("charge", "CASH-SEQUENCE", 15, zero_is_none=True),
        c.number("hold", "REQUEST-NUMBER", 9, zero_is_none=True),
        c.moment("at", "DATE", "HOUR"),
        c.Codec("action", ("ACTION",), lambda raw: f"{c.whole_number(raw or '?'):02}", lambda code: (code,)),
        c.flag("override", "OVERRIDE"),
        c.text("data", "DATA"),
    ]
    # Each field's model, its column in that model's own table, and its column here.
    _SUBJECTS: dict[str, tuple[Any, str, str]] = {
        "loan": (Loan, "NUMBER", "LOAN-NUMBER"),
        "charge": (Charge, "SEQUENCE", "CASH-SEQUENCE"),
        "hold": (Hold, "REQUEST-NUMBER", "REQUEST-NUMBER"),
    }

    @cached_property
    def _aleph_numbers(self) -> dict[tuple[str, int], tuple[str, str]]:
        """The patron and Aleph's number of each row that an import had to renumber, by field and key."""
        return {
            (field, key): (patron, kept[column][0])
            for field, (model, column, _) in self._SUBJECTS.items()
            for key, patron, kept in model.objects.filter(aleph_columns__has_key=column).values_list(
                "pk", "patron", "aleph_columns"
            )
            if kept[column][0].strip("0 ")
        }

    @cached_property
    def _our_numbers(self) -> dict[tuple[str, str, int], int]:
        return {
            (field, patron, int(theirs)): key
            for (field, key), (patron, theirs) in self._aleph_numbers.items()
        }

    def identity(self, entry: CirculationLogEntry) -> Hashable:
        return entry.sequence

    def derived(self, entry: CirculationLogEntry) -> Values:
        columns = super().derived(entry)
        for field, (_, _, column) in () if entry.imported else self._SUBJECTS.items():
            if renumbered := self._aleph_numbers.get((field, getattr(entry, field))):
                columns[column] = renumbered[1]
        columns["CASH-ID"] = entry.patron if entry.charge else "0" * 12
        if entry.is_cash:
            columns["LOAN-NUMBER"] = "0" * 9
        if not entry.patron and entry.action in _WITHOUT_PATRON:
            columns["ID"] = entry.sublibrary
        return columns

    def prepare(self, entries: list[CirculationLogEntry]) -> None:
        super().prepare(entries)
        self.places = directory()
        items = Item.objects.filter(
            Among("adm_number", {entry.doc_number for entry in entries if entry.doc_number})
        )
        self.items: dict[Any, Any] = {
            row[:2]: row[2:] for row in items.values_list("adm_number", "sequence", "barcode", "sublibrary")
        }
        self.owners = {}
        for field, (model, _, _) in self._SUBJECTS.items():
            numbers = {number for entry in entries if (number := getattr(entry, field))}
            told = CirculationLogEntry.objects.filter(Among(field, numbers), imported=False)
            self.owners[field] = dict(told.values_list(field, "patron"))
            self.owners[field] |= model.objects.filter(Among("pk", numbers)).values_list("pk", "patron")
            if numbers and not self.load.dry_run:
                reserve_keys_through(model, max(numbers))

    def complete(self, entry: CirculationLogEntry, values: Values) -> None:
        super().complete(entry, values)
        entry.item, entry.sublibrary = self.items.get((entry.doc_number, entry.item_sequence), ("", ""))
        # Version 1 wrote a sublibrary for a transit with no loan too.
        is_place = entry.action == "25" and not entry.loan and entry.patron in self.places.sublibraries
        if is_place or (entry.action in _WITHOUT_PATRON and len(entry.patron) <= 5):
            entry.patron, entry.sublibrary = "", entry.patron
        entry.active_library = self.places.library_of(entry.sublibrary or self.active_library)
        for field, owners in self.owners.items():
            if not (number := getattr(entry, field)):
                continue
            if ours := self._our_numbers.get((field, entry.patron, number)):
                setattr(entry, field, ours)
            elif owners.get(number, entry.patron) != entry.patron:
                # It is someone else's here, so the entry stays out of that story.
                setattr(entry, field, None)


class GatewayEvents(EntryTable):
    name, model, classic = "z502", GatewayEvent, layouts.Z502
    needed, key_columns = ("EVENT-TYPE",), ("USER-ID",)
    told_columns = ("EVENT-ID",)
    _FIELDS = tuple(f"EVENT-FIELD-{number}" for number in range(1, 11))
    codecs = [
        c.Codec(
            "at",
            ("EVENT-TIME",),
            lambda raw: c.read_moment(raw[:8], raw[8:], timezone.get_default_timezone()),
            lambda moment: (c.stamp(moment),),
        ),
        c.code("library", "EVENT-LIBRARY"),
        c.code("type", "EVENT-TYPE"),
        c.code("patron", "USER-ID"),
        c.text("event_id", "EVENT-ID"),
        c.Codec(
            "fields",
            _FIELDS,
            lambda *raws: list(raws[: max((at for at, raw in enumerate(raws, 1) if raw), default=0)]),
            lambda fields: (*fields, *[""] * (10 - len(fields))),
        ),
    ]

    def prepare(self, events: list[Any]) -> None:
        """The table has no key, so an event is known by its content, and by how often its chunk has had that."""
        super().prepare(events)
        seen: Counter[str] = Counter()
        for event in events:
            content = repr(self.own_columns(event))
            seen[content] += 1
            event.digest = line_digest("z502", content, seen[content])

    def complete(self, event: Any, values: Values) -> None:
        super().complete(event, values)
        self.required(event, type="EVENT-TYPE")

    def identity(self, event: Any) -> Hashable:
        return event.digest

    def stored(self, events: list[Any]) -> Iterable[Any]:
        return [
            SimpleNamespace(digest=digest) for digest in already_applied(event.digest for event in events)
        ]

    def merge(self, stored: Any, incoming: Any) -> str:
        return UNCHANGED

    def create(self, events: list[Any]) -> None:
        mark_applied(event.digest for event in events)
        super().create(events)
