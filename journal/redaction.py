"""The only ways in which a sealed log changes. Each checks the seals first, so none can hide tampering."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db import models
from django.utils import timezone

from common.db.bulk import insert_all
from common.refusals import Reason, Refused
from journal import counters
from journal.models import LogEntry, PurgedRange
from journal.seals import Keyring
from journal.triggers import rewriting


def _check(keyring: Keyring, rows: Iterable[LogEntry | PurgedRange]) -> None:
    for row in rows:
        if not keyring.matches(row.seal, row.sealed_content()):
            raise Refused(
                Reason("tampered", f"The seal of “{row}” is broken, so it was left alone. Run verify_logs.")
            )


def _remove(log: type[LogEntry], entries: Sequence[LogEntry]) -> None:
    models.QuerySet(log).filter(pk__in=[entry.pk for entry in entries]).delete()


def anonymous_id() -> str:
    return f"SCR{timezone.localdate():%Y%m%d}"


def amend(entries: Sequence[Any], edit: Callable[[Any], None]) -> int:
    """Edits entries of one log, and seals them again."""
    if not entries:
        return 0
    keyring = Keyring.load()
    _check(keyring, entries)
    for entry in entries:
        edit(entry)
        entry.seal = keyring.seal(entry.sealed_content())
    with rewriting():
        _remove(type(entries[0]), entries)
        insert_all(entries)
    return len(entries)


def anonymise(entries: Sequence[Any], scrub: Callable[[Any], None]) -> int:
    """Takes the patron out of entries of one log. `scrub` clears that log's own fields."""
    scrubbed_id = anonymous_id()

    def edit(entry: LogEntry) -> None:
        entry.patron = scrubbed_id if entry.patron else ""
        # An address may be the patron's own, and an operation ties entries to each other.
        entry.workstation = "" if entry.workstation == entry.address or entry.imported else entry.workstation
        entry.address, entry.operation_id, entry.aleph_columns, entry.anonymised = "", None, None, True
        scrub(entry)

    return amend(entries, edit)


def purge(entries: Sequence[LogEntry]) -> int:
    """Removes entries of one log, and leaves a sealed receipt for each stretch."""
    if not entries:
        return 0
    log, keyring = type(entries[0]), Keyring.load()
    _check(keyring, entries)
    with rewriting():
        counters.take("purging", 0)  # Neighbouring receipts are merged, one purge at a time.
        receipts = PurgedRange.objects.filter(log=log.log_name())
        before, after = [entry.pk - 1 for entry in entries], [entry.pk + 1 for entry in entries]
        neighbours = list(receipts.filter(models.Q(last__in=before) | models.Q(first__in=after)))
        _check(keyring, neighbours)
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
