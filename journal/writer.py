"""Numbers, seals and stores the entries of a finished operation.

The counters stay locked from being taken until the commit, which is what makes positions gapless and in commit order.
Every other writer waits for that, so all that can be done before is, and the rest takes two round trips.
"""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils import timezone

from common.db.bulk import insert_all
from common.db.statements import run_together
from journal.codes import switches_statement, texts_by_switches
from journal.models import Entry, LogEntry, first_sequence_of
from journal.row_seals import Place, drop_empty_seals, seal_statements, total_statement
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


def write(
    entries: Mapping[type[Entry], list[Any]], differences: Mapping[Place, int], emptied: Sequence[Place]
) -> None:
    """With the changes to the rows' seals."""
    codes = {
        log: {one.code for one in entries[log] if not one.imported}
        for log in entries
        if issubclass(log, LogEntry)
    }
    switchable = [log for log in codes if codes[log] and log.SWITCHABLE]
    found = run_together(
        [*(switches_statement(log, codes[log]) for log in switchable), *seal_statements(differences)]
    )
    drop_empty_seals(emptied)
    switches, kept = dict(zip(switchable, found, strict=False)), dict(entries)
    for log in codes:
        kept[log] = _switched_on(entries[log], texts_by_switches(log, codes[log], switches.get(log, ())))
    # Every writer takes the counters in the same order, so none can deadlock on them.
    batches = [_Batch(log, kept[log]) for log in sorted(kept, key=lambda log: log.log_name()) if kept[log]]
    total = [total_statement(differences)] if differences else []
    reserved = run_together([*total, *(batch.reservation for batch in batches)])[len(total) :]
    insert_all(*(batch.finished(*counter) for batch, (counter,) in zip(batches, reserved, strict=True)))


def _switched_on(entries: list[LogEntry], texts: Mapping[str, str]) -> list[LogEntry]:
    """Leaves out the codes that are switched off, and gives the rest their text."""
    kept = [entry for entry in entries if entry.imported or entry.code in texts]
    for entry in kept:
        if not entry.imported:
            entry.text = texts[entry.code]
    return kept


class _Batch:
    """What one operation adds to one log."""

    def __init__(self, log: type[Entry], entries: list[Any]) -> None:
        self.entries, self.link = entries, secrets.randbits(63)
        self.keyring = Keyring.load() if issubclass(log, LogEntry) else None
        brought = [entry.sequence for entry in entries if entry.imported] if self.keyring else []
        self.numbered = len(entries) - len(brought) if self.keyring else 0
        floor = max([first_sequence_of(timezone.localdate()), *brought]) if self.keyring else 0
        values = {"entries": len(entries), "numbered": self.numbered, "floor": floor, "link": self.link}
        self.reservation = (_RESERVE, {"log": log.log_name(), **values})

    def finished(self, last_position: int, last_sequence: int, previous_link: int) -> Iterator[Entry]:
        """One by one, so that the database can store the first while the later ones are sealed."""
        now, zone = timezone.now(), timezone.get_default_timezone()
        sequence = last_sequence - self.numbered
        for position, entry in enumerate(self.entries, last_position - len(self.entries) + 1):
            entry.position, entry.at = position, entry.at or now
            if self.keyring:
                if not entry.imported:
                    entry.sequence = sequence = sequence + 1
                entry.day = entry.at.astimezone(zone).date()
                entry.out_of_day = not 0 <= entry.sequence - first_sequence_of(entry.day) < 10**7
                # A link of its own, or it would show which entries were written together after one is anonymised.
                entry.link = self.link if position == last_position else secrets.randbits(63)
                entry.previous_link, previous_link = previous_link, entry.link
                entry.seal = self.keyring.seal(entry.sealed_content())
            yield entry
