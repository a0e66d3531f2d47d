"""Checks that every position of every sealed log is accounted for, by an entry or a receipt that we sealed."""

import heapq
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from common.paging import keyset_stream
from journal import counters
from journal.models import LogEntry, PurgedRange
from journal.seals import Keyring
from journal.verification.checkpoints import Mark
from journal.verification.findings import Finding, broken_entry

_PAGE = 5000


class Stretch(NamedTuple):
    """An entry, or a receipt for purged entries."""

    first: int
    last: int
    previous_link: int
    link: int
    seal: str
    content: tuple[object, ...]
    name: object  # An entry's sequence; blank for a receipt.
    is_numbered_here: bool = False


def _entry_rows(log: type[LogEntry], after: int | None, size: int) -> list[Any]:
    entries = log.objects.order_by("position")
    rows = entries if after is None else entries.filter(position__gt=after)
    try:
        return list(rows.values_list("seal", *log.SEALED_FIELDS, *log.LATER_FIELDS)[:size])
    except (ValueError, TypeError, AttributeError, OverflowError):
        # SQLite stores anything in any column. Narrow down to the row that cannot be read.
        if size > 1:
            return _entry_rows(log, after, size // 2)
        return [("", rows.values_list("position", flat=True)[0], 0, 0, "unreadable")]


def _entries(log: type[LogEntry]) -> Iterator[Stretch]:
    after, imported = None, 1 + log.SEALED_FIELDS.index("imported")
    while rows := _entry_rows(log, after, _PAGE):
        for row in rows:
            seal, position, previous_link, link, sequence = row[:5]
            content = log.content_of(row[1:]) if seal else ()
            yield Stretch(
                position,
                position,
                previous_link,
                link,
                seal,
                content,
                sequence,
                bool(seal) and not row[imported],
            )
        after = rows[-1][1]


def _receipts(log: type[LogEntry]) -> Iterator[Stretch]:
    for one in keyset_stream([PurgedRange.objects.filter(log=log.log_name())], ["first", "pk"]):
        yield Stretch(one.first, one.last, one.previous_link, one.link, one.seal, one.sealed_content(), "")


def _named(stretch: Stretch) -> str:
    if stretch.name == "":
        return f"the receipt for purged positions {stretch.first} to {stretch.last}"
    return f"the entry at position {stretch.first} (sequence {stretch.name})"


def _span(first: int, last: int) -> str:
    return (
        f"the entry at position {first} was"
        if first == last
        else f"the entries at positions {first} to {last} were"
    )


class LogCheck:
    def __init__(self, log: type[LogEntry], marks: set[Mark], count_one: Callable[[], None]) -> None:
        self.log, self.name, self.marks, self.count_one = log, log.log_name(), marks, count_one
        self.last_sound = Mark()

    def _finding(self, sentence: str, *identity: object, holds_checkpoint: bool = False) -> Finding:
        return Finding(f"{self.name}: {sentence}", (self.name, *identity), holds_checkpoint=holds_checkpoint)

    def _broken(self, keyring: Keyring, stretch: Stretch) -> Finding:
        cause = (
            "was changed, moved or forged"
            if keyring.knows(str(stretch.seal))
            else "is forged, or its key is missing"
        )
        identity = (
            ("receipt", stretch.first, stretch.last)
            if stretch.name == ""
            else broken_entry(self.name, stretch.first)[1:]
        )
        return self._finding(f"{_named(stretch)} {cause}: its seal does not match.", *identity)

    def _removed(self, first: int, last: int, from_end: bool = False) -> Finding:
        # Positions beyond the counter are given out again, so their removal is told from a later one by the marks.
        beyond = sorted(
            mark for mark in self.marks if from_end and mark.position > counters.read(self.name).last
        )
        sentence = f"{_span(first, last)} removed{' from the end' * from_end}."
        return self._finding(sentence, "removed", first, last, *beyond, holds_checkpoint=from_end)

    def findings(self) -> Iterator[Finding]:
        head, keyring = counters.read(self.name).last, Keyring.load()
        reached, follows_sound, sequence = Mark(), True, 0
        marked = {mark.position for mark in self.marks}
        for stretch in heapq.merge(_entries(self.log), _receipts(self.log), key=lambda one: one.first):
            self.count_one()
            is_sound = _is_sound(keyring, stretch)
            if not is_sound:
                yield self._broken(keyring, stretch)
                if stretch.name == "" or stretch.first != reached.position + 1:
                    continue  # It accounts for nothing.
            elif stretch.first > reached.position + 1:
                yield self._removed(reached.position + 1, stretch.first - 1)
            elif stretch.first <= reached.position:
                yield self._finding(
                    f"{_named(stretch)} was purged, and has been put back.", "back", stretch.first
                )
                continue
            elif follows_sound and stretch.previous_link != reached.link:
                sentence = f"{_named(stretch)} does not follow the one before it, which was replaced."
                yield self._finding(sentence, "replaced", stretch.first, reached.link)
            reached, follows_sound = Mark(stretch.last, stretch.link), is_sound
            if not is_sound:
                continue
            self.last_sound = reached
            if stretch.is_numbered_here and isinstance(stretch.name, int):
                if stretch.name <= sequence:
                    sentence = f"{_named(stretch)} repeats a sequence, or goes back: the counter was changed."
                    yield self._finding(sentence, "sequence", stretch.first)
                sequence = stretch.name
            if stretch.last in marked and any(
                m.position == stretch.last and m != reached for m in self.marks
            ):
                sentence = (
                    f"{_named(stretch)} is not what the checkpoint saw: the log was cut off and continued."
                )
                yield self._finding(sentence, "continued", *reached, holds_checkpoint=True)
        if (end := max([head, *marked])) > reached.position:
            yield self._removed(reached.position + 1, end, from_end=True)


def _is_sound(keyring: Keyring, stretch: Stretch) -> bool:
    try:
        return keyring.matches(stretch.seal, stretch.content)
    except (TypeError, AttributeError):
        return False
