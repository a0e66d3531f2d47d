"""The only ways in which a sealed log changes. Each checks the seals first, so none can hide tampering."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from django.db import models
from django.utils import timezone

from common.days import to_the_hour
from common.db.bulk import insert_all
from common.refusals import Reason, Refused
from journal import counters
from journal.models import LogEntry, PurgedRange
from journal.seals import Keyring
from journal.triggers import rewriting
from journal.verification.findings import broken_entry, finding_id, passed_over

E = TypeVar("E", bound=LogEntry)


def _broken(keyring: Keyring, rows: Iterable[LogEntry | PurgedRange]) -> list[LogEntry | PurgedRange]:
    return [row for row in rows if not keyring.matches(row.seal, row.sealed_content())]


def _refuse_unaccepted(broken: Sequence[LogEntry | PurgedRange]) -> None:
    accepted = passed_over() if broken else set()
    for row in broken:
        if not (isinstance(row, LogEntry) and finding_id(broken_entry(row.log_name(), row.pk)) in accepted):
            raise Refused(
                Reason("tampered", f"The seal of “{row}” is broken, so it was left alone. Run verify_logs.")
            )


def _remove(log: type[LogEntry], entries: Sequence[LogEntry]) -> None:
    models.QuerySet(log).filter(pk__in=[entry.pk for entry in entries]).delete()


def anonymous_id() -> str:
    return f"SCR{timezone.localdate():%Y%m%d}"


def amend(entries: Sequence[E], edit: Callable[[E], None], *, insist: bool = False) -> int:
    """Edits entries of one log, and seals them again. `insist` edits one with a broken seal too, which stays broken."""
    if not entries:
        return 0
    keyring = Keyring.load()
    broken = _broken(keyring, entries)
    if not insist:
        _refuse_unaccepted(broken)
    for entry in entries:
        edit(entry)
        # Its old seal goes, or undoing the tampering would bring back what was to be forgotten.
        entry.seal = (
            f"{keyring.current_id}:broken" if entry in broken else keyring.seal(entry.sealed_content())
        )
    with rewriting():
        _remove(type(entries[0]), entries)
        insert_all(entries)
    return len(entries)


def anonymise(entries: Sequence[E], scrub: Callable[[E], None], *, insist: bool = False) -> int:
    """Takes the patron out of entries of one log. `scrub` clears that log's own fields."""
    scrubbed_id = anonymous_id()

    def edit(entry: E) -> None:
        entry.patron = scrubbed_id if entry.patron else ""
        # An address may be the patron's own, and an operation or an exact time ties entries to each other.
        entry.workstation = "" if entry.workstation == entry.address or entry.imported else entry.workstation
        entry.address, entry.operation_id, entry.aleph_columns, entry.anonymised = "", None, None, True
        entry.at = to_the_hour(entry.at)
        scrub(entry)

    return amend(entries, edit, insist=insist)


def purge(entries: Sequence[LogEntry]) -> int:
    """Removes entries of one log, and leaves a sealed receipt for each stretch."""
    if not entries:
        return 0
    log, keyring = type(entries[0]), Keyring.load()
    _refuse_unaccepted(_broken(keyring, entries))
    with rewriting():
        counters.take("purging", 0)  # Neighbouring receipts are merged, one purge at a time.
        receipts = PurgedRange.objects.filter(log=log.log_name())
        before, after = [entry.pk - 1 for entry in entries], [entry.pk + 1 for entry in entries]
        neighbours = list(receipts.filter(models.Q(last__in=before) | models.Q(first__in=after)))
        _refuse_unaccepted(_broken(keyring, neighbours))
        pieces = [
            PurgedRange(None, log.log_name(), one.pk, one.pk, one.previous_link, one.link) for one in entries
        ]
        merged: list[PurgedRange] = []
        for piece in sorted([*pieces, *neighbours], key=lambda piece: piece.first):
            if merged and (merged[-1].last + 1, merged[-1].link) == (piece.first, piece.previous_link):
                merged[-1].last, merged[-1].link = piece.last, piece.link
            else:
                merged.append(piece)
        receipts.filter(pk__in=[one.pk for one in neighbours]).delete()
        for receipt in merged:
            receipt.pk, receipt.seal = None, keyring.seal(receipt.sealed_content())
        insert_all(merged)
        _remove(log, entries)
    return len(entries)
