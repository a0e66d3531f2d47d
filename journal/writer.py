"""Numbers, seals and stores the entries of a finished operation."""

import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.db import connection
from django.utils import timezone

from common.db.bulk import insert_all
from journal.codes import current_texts
from journal.models import Entry, LogEntry, first_sequence_of
from journal.seals import Keyring

_RESERVE = """
    INSERT INTO journal_head (log, position, sequence, link, previous_link)
    VALUES (%(log)s, %(entries)s, %(floor)s + %(numbered)s, %(link)s, 0)
    ON CONFLICT (log) DO UPDATE SET
        position = journal_head.position + %(entries)s,
        sequence = %(numbered)s
            + CASE WHEN journal_head.sequence > %(floor)s THEN journal_head.sequence ELSE %(floor)s END,
        previous_link = journal_head.link,
        link = %(link)s
    RETURNING position, sequence, previous_link
"""


class _Reservation(NamedTuple):
    """The numbers just before those that were reserved."""

    position: int
    sequence: int
    previous_link: int
    link: int


def append(log: type[Entry], entries: list[Any]) -> None:
    if issubclass(log, LogEntry):
        _append_sealed(log, entries)
    else:
        _place(entries, _reserve(log, len(entries)).position)
        insert_all(entries)


def _reserve(log: type[Entry], entries: int, numbered: int = 0, floor: int = 0) -> _Reservation:
    """Takes the log's lock until the commit, which is what makes positions gapless and in commit order."""
    link = secrets.randbits(63)
    values: Any = {
        "log": log.log_name(),
        "entries": entries,
        "numbered": numbered,
        "floor": floor,
        "link": link,
    }
    with connection.cursor() as cursor:
        cursor.execute(_RESERVE, values)
        position, sequence, previous_link = cursor.fetchone()
    return _Reservation(position - entries, sequence - numbered, previous_link, link)


def _place(entries: Sequence[Entry], after: int) -> None:
    now = timezone.now()
    for position, entry in enumerate(entries, after + 1):
        entry.position = position
        entry.at = entry.at or now


def _switched_on(log: type[LogEntry], entries: list[LogEntry]) -> list[LogEntry]:
    """Leaves out the codes that are switched off, and gives the rest their text."""
    texts = current_texts(log, {entry.code for entry in entries if not entry.imported})
    kept = [entry for entry in entries if entry.imported or entry.code in texts]
    for entry in kept:
        if not entry.imported:
            entry.text = texts[entry.code]
    return kept


def _append_sealed(log: type[LogEntry], entries: list[LogEntry]) -> None:
    if not (entries := _switched_on(log, entries)):
        return
    keyring = Keyring.load()
    kept_sequences = [entry.sequence for entry in entries if entry.imported]
    floor = max([first_sequence_of(timezone.localdate()), *kept_sequences])
    reserved = _reserve(log, len(entries), len(entries) - len(kept_sequences), floor)
    _place(entries, reserved.position)
    sequence, previous_link = reserved.sequence, reserved.previous_link
    zone = timezone.get_default_timezone()
    for entry in entries:
        if not entry.imported:
            entry.sequence = sequence = sequence + 1
        moment: datetime = entry.at
        entry.day = moment.astimezone(zone).date()
        entry.out_of_day = not 0 <= entry.sequence - first_sequence_of(entry.day) < 10**7
        # A link of its own, or it would show which entries were written together after one is anonymised.
        entry.link = reserved.link if entry is entries[-1] else secrets.randbits(63)
        entry.previous_link, previous_link = previous_link, entry.link
        entry.seal = keyring.seal(entry.sealed_content())
    insert_all(entries)
