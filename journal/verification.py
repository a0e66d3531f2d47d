"""Checks that every position of every sealed log is accounted for, by an entry or a receipt that we sealed."""

import heapq
import json
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import timezone

from common.db.snapshots import consistent_reading
from common.files import replace_text
from common.paging import keyset_stream
from journal import counters
from journal.codes import sealed_logs
from journal.models import LogEntry, PurgedRange
from journal.seals import Keyring

_PAGE = 5000


class Mark(NamedTuple):
    position: int = 0
    link: int = 0


class Stretch(NamedTuple):
    """An entry, or a receipt for purged entries."""

    first: int
    last: int
    previous_link: int
    link: int
    seal: str
    content: tuple[object, ...]
    name: object  # An entry's sequence; blank for a receipt.


def checkpoint_file() -> Path:
    return settings.DATA_DIR / "checkpoint.json"


def _read_checkpoint(path: Path) -> dict[str, Mark]:
    try:
        return {
            log: Mark(int(mark["position"]), int(mark["link"]))
            for log, mark in json.loads(path.read_text())["logs"].items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValidationError(f"{path} is not a checkpoint file.") from error


def _entry_rows(log: type[LogEntry], after: int | None, size: int) -> list[Any]:
    entries = log.objects.order_by("position")
    rows = entries if after is None else entries.filter(position__gt=after)
    try:
        return list(rows.values_list("seal", *log.SEALED_FIELDS)[:size])
    except (ValueError, TypeError, AttributeError, OverflowError):
        # SQLite stores anything in any column. Narrow down to the row that cannot be read.
        if size > 1:
            return _entry_rows(log, after, size // 2)
        return [("", rows.values_list("position", flat=True)[0], 0, 0, "unreadable")]


def _entries(log: type[LogEntry]) -> Iterator[Stretch]:
    after, name = None, log.log_name()
    while rows := _entry_rows(log, after, _PAGE):
        for row in rows:
            seal, position, previous_link, link, sequence = row[:5]
            yield Stretch(position, position, previous_link, link, seal, (name, *row[1:]), sequence)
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


class Verification:
    def __init__(
        self, also_against: Path | None = None, advance: Callable[[int], None] = lambda done: None
    ) -> None:
        paths = [*([checkpoint_file()] if checkpoint_file().exists() else []), *filter(None, [also_against])]
        self.checkpoints = [_read_checkpoint(path) for path in paths]
        self.advance, self.checked = advance, 0
        self.reached: dict[str, Mark] = {}

    def findings(self) -> Generator[str, None, None]:
        """If there are none, the checkpoint moves on to where the logs now end."""
        is_clean = True
        for log in sealed_logs():
            with consistent_reading():
                for finding in self._check(log):
                    is_clean = False
                    yield f"{log.log_name()}: {finding}"
        if is_clean:
            marks = {name: mark._asdict() for name, mark in self.reached.items()}
            replace_text(
                checkpoint_file(), json.dumps({"at": timezone.now().isoformat(), "logs": marks}, indent=2)
            )

    def _check(self, log: type[LogEntry]) -> Iterator[str]:
        head = counters.read(log.log_name()).last
        keyring, reached, follows_sound = Keyring.load(), Mark(), True
        marks = {mark for checkpoint in self.checkpoints if (mark := checkpoint.get(log.log_name()))}
        marked = {mark.position for mark in marks}
        for stretch in heapq.merge(_entries(log), _receipts(log), key=lambda one: one.first):
            self.checked += 1
            if self.checked % _PAGE == 0:
                self.advance(self.checked)
            is_sound = _is_sound(keyring, stretch)
            if not is_sound:
                cause = (
                    "was changed, moved or forged"
                    if keyring.knows(str(stretch.seal))
                    else "is forged, or its key is missing"
                )
                yield f"{_named(stretch)} {cause}: its seal does not match."
                if stretch.name == "" or stretch.first != reached.position + 1:
                    continue  # It accounts for nothing.
            elif stretch.first > reached.position + 1:
                yield f"{_span(reached.position + 1, stretch.first - 1)} removed."
            elif stretch.first <= reached.position:
                yield f"{_named(stretch)} was purged, and has been put back."
                continue
            elif follows_sound and stretch.previous_link != reached.link:
                yield f"{_named(stretch)} does not follow the one before it, which was replaced."
            reached, follows_sound = Mark(stretch.last, stretch.link), is_sound
            if (
                is_sound
                and stretch.last in marked
                and any(m.position == stretch.last and m != reached for m in marks)
            ):
                yield f"{_named(stretch)} is not the one that the checkpoint saw: the log was cut off and continued."
        if (end := max([head, *marked])) > reached.position:
            yield f"{_span(reached.position + 1, end)} removed from the end."
        self.reached[log.log_name()] = reached


def _is_sound(keyring: Keyring, stretch: Stretch) -> bool:
    try:
        return keyring.matches(stretch.seal, stretch.content)
    except (TypeError, AttributeError):
        return False
