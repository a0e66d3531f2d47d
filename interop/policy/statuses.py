"""What copies allow: tab15, as statuses with their commonest flags and each sublibrary's exceptions."""

from collections import Counter
from collections.abc import Collection, Iterator
from statistics import mode
from typing import Any, NamedTuple

from catalog.models import ItemStatus, LocalStatus, ProcessStatus
from catalog.models.statuses import FLAGS
from catalog.statuses import statuses
from interop.policy.files import Line, Row, Tables, codes_in, fits, fitting
from interop.policy.places import Branch
from interop.policy.report import Topic, sources
from interop.policy.storing import replace_rows

Flags = tuple[bool, ...]

_NO_LINE: Flags = (False, False, False, False, True)  # Nothing is allowed, and nothing hidden.
_NO_EFFECT: Flags = (True,) * len(FLAGS)
# A column, its values that we cannot follow, and what happens instead.
_UNEXPRESSED = [
    (8, "Y", "A hold on a copy that is on the shelf needs no permission of its own."),
    (11, "Y", "A hold that must bind to one copy may also be placed on any copy."),
    (12, "Y", "A copy that may have only one hold takes a queue."),
    (13, "N", "A copy that may not be recalled can be."),
    (15, "123456789", "There is no wait before the same patron may borrow a copy again."),
    (16, "YC", "There are no bookings."),
]


class Verdict(NamedTuple):
    flags: Flags
    name: str
    decides_alone: bool = False


class CopyPolicy:
    def __init__(self, branches: dict[str, Branch], tables: Tables) -> None:
        self.report = tables.report
        self.groups = {code: one.groups["tab15"] for code, one in branches.items() if one.holds_items}
        self.rows = tables.read("tab15", self._parse)
        self.items, self.processes = codes_in(self.rows, 1), codes_in(self.rows, 2)
        self._firsts: dict[str, dict[tuple[str, str], Row | None]] = {}

    def _parse(self, line: Line) -> Row | None:
        if not any(fits(line.text(1).upper(), group) for group in self.groups.values()):
            return None
        holds, photocopies = (
            line.checked(8, "[NYCTRU]", "a kind of hold"),
            line.checked(9, "[YNT]", "Y, N or T"),
        )
        flags = (line.flag(6), line.flag(7), holds != "N", photocopies != "N", line.flag(10))
        masks = (line.mask(1, 5), line.checked(2, "[A-Z0-9#]{2}", "an item status"), line.mask(3))
        for column, values, instead in _UNEXPRESSED:
            if flags[0] and set(line.text(column)) & set(values) and (column != 11 or flags[2]):
                self.report.note(Topic.UNEXPRESSED, instead, line.place)
        return Row(line.place, masks, {"flags": flags, "name": line.text(5)[:50]})

    def firsts(self, sublibrary: str) -> dict[tuple[str, str], Row | None]:
        """Aleph's line for each item status and process status."""
        if (group := self.groups[sublibrary]) not in self._firsts:
            of_group, found = fitting(self.rows, group), {}
            for process in ["", *sorted(self.processes)]:
                rows = fitting(of_group, None, None, process)
                for item in sorted(self.items):
                    found[item, process] = next((row for row in rows if fits(row.masks[1], item)), None)
            self._firsts[group] = found
        return self._firsts[group]

    def _of_item(self, sublibrary: str, item: str) -> Verdict:
        row = self.firsts(sublibrary)[item, ""]
        return (
            Verdict(row.values["flags"], row.values["name"] * (row.masks[1] == item))
            if row
            else Verdict(_NO_LINE, "")
        )

    def _of_process(self, sublibrary: str, process: str) -> tuple[Verdict, Row | None]:
        """It has no effect where the item status's line comes first."""
        firsts = self.firsts(sublibrary)
        row = mode(
            None if firsts[item, process] is firsts[item, ""] else firsts[item, process]
            for item in sorted(self.items)
        )
        return (
            Verdict(row.values["flags"], row.values["name"], True) if row else Verdict(_NO_EFFECT, "")
        ), row

    def _add_statuses(self) -> None:
        """Those that are here already stay as they are, and get exceptions."""
        known = statuses()

        def commonest(code: str, verdicts: list[Verdict]) -> dict[str, Any]:
            named = [one for one in verdicts if one.name]
            flags, name, decides_alone = mode(named or verdicts or [Verdict(_NO_LINE, "")])
            extra = {"decides_alone": True} if decides_alone else {}
            return {"code": code, "name": name or code, **dict(zip(FLAGS, flags, strict=True)), **extra}

        items = ItemStatus.objects.bulk_create(
            ItemStatus(**commonest(code, [self._of_item(place, code) for place in self.groups]))
            for code in sorted(self.items - set(known.of_items))
        )
        processes = ProcessStatus.objects.bulk_create(
            ProcessStatus(**commonest(code, [self._of_process(place, code)[0] for place in self.groups]))
            for code in sorted(self.processes - set(known.of_processes))
        )
        self.report.counts["statuses added"] += len(items) + len(processes)

    def _exceptions(self, place: str) -> Iterator[LocalStatus]:
        known, firsts = statuses(), self.firsts(place)

        def exception(
            item: str | None, process: str | None, verdict: Verdict, row: Row | None
        ) -> LocalStatus:
            return LocalStatus(
                sublibrary_id=place,
                item_status_id=item,
                process_status_id=process,
                name=verdict.name,
                decides_alone=verdict.decides_alone,
                source=sources([row.place]) if row else "no line in tab15",
                **dict(zip(FLAGS, verdict.flags, strict=True)),
            )

        def differs(verdict: Verdict, usual: ItemStatus | ProcessStatus) -> bool:
            its = Verdict(_flags_of(usual), usual.name, getattr(usual, "decides_alone", False))
            return verdict._replace(name=verdict.name or usual.name) != its

        plain = {item: self._of_item(place, item) for item in sorted(self.items)}
        for item, verdict in plain.items():
            if differs(verdict, known.of_items[item]):
                yield exception(item, None, verdict, firsts[item, ""])
        for process in sorted(self.processes):
            verdict, row = self._of_process(place, process)
            if differs(verdict, known.of_processes[process]):
                yield exception(None, process, verdict, row)
            for item in plain:
                first = firsts[item, process]
                flags = first.values["flags"] if first else _NO_LINE
                if flags != (verdict if verdict.decides_alone else plain[item]).flags:
                    name = first.values["name"] if first and first.masks[2] == process else ""
                    yield exception(item, process, Verdict(flags, name), first)

    def store(self, other_items: Collection[str], other_processes: Collection[str]) -> None:
        """The others are statuses that only another table names."""
        self.items |= {*other_items, *statuses().of_items}
        self.processes |= set(other_processes)
        self._add_statuses()
        stored = LocalStatus.objects.filter(sublibrary__in=self.groups)
        by_hand = {one.scope for one in stored.filter(source="")}
        wanted = [one for place in self.groups for one in self._exceptions(place) if one.scope not in by_hand]
        replace_rows(stored.exclude(source=""), wanted, self.report)

    def compare(self) -> None:
        known, different = statuses(), Counter[tuple[str, str]]()
        for place in self.groups:
            for (item, process), row in self.firsts(place).items():
                self.report.counts["combinations compared"] += 1
                if _flags_of(known.for_case(place, item, process or None)) != (
                    row.values["flags"] if row else _NO_LINE
                ):
                    different[place, f"process status {process}" if process else f"item status {item}"] += 1
        for (place, status), count in different.items():
            sentence = f"At {place}, {status} allows other things than tab15 says, in {count} combinations."
            self.report.note(Topic.DIFFERENT, sentence)


def _flags_of(allows: object) -> Flags:
    return tuple(getattr(allows, flag) for flag in FLAGS)
