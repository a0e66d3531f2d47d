"""Tells the gateway (Z502) about IDs, local records and blocks."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.dispatch import receiver

from common.db.rows import Row
from gateway.events import event
from gateway.models import EventType, GatewayEvent
from journal.operations import record
from journal.tracking import RowChange, is_converting, rows_changed, stored_rows
from libraries.directory import directory
from libraries.models import Library
from patrons.models import BARCODE, EVERY_LIBRARY, QUESTION, Identifier, LocalRecord, Patron
from patrons.models.base import patron_of
from patrons.models.records import BLOCK_SLOTS, blocks_in
from patrons.policy import patron_policy

Events = Iterator[GatewayEvent]


def _event(kind: EventType, row: Row, *values: object) -> GatewayEvent:
    place = row.get("sublibrary", EVERY_LIBRARY)
    library = "" if place == EVERY_LIBRARY else row["library"]
    return event(kind, *values, patron=patron_of(row), user_library=row["user_library"], library=library)


def _id_event(kind: EventType, row: Row, previous: str = "") -> GatewayEvent:
    return _event(kind, row, row["key_data"], row["key_type"], previous)


def _id_events(before: Row | None, after: Row | None) -> Events:
    same = {
        name
        for name in ("key_type", "key_data", "user_library")
        if before and after and before[name] == after[name]
    }
    if len(same) == 3:
        return
    if before and after and same == {"key_type", "user_library"} and after["key_type"] == BARCODE:
        yield _id_event(EventType.BARCODE_UPDATED, after, before["key_data"])
        return
    if before:
        yield _id_event(EventType.ID_DELETED, before)
    if after:
        yield _id_event(
            EventType.ID_CREATED, after, before["key_data"] if before and "key_data" not in same else ""
        )


def _block_events(before: Row | None, after: Row | None) -> Events:
    row = after or before or {}
    old, new = ({block.slot: block for block in blocks_in(side)} if side else {} for side in (before, after))
    for slot in BLOCK_SLOTS:
        was, now = old.get(slot), new.get(slot)
        if was != now and (either := now or was):
            kind = (
                EventType.BLOCK_UPDATED
                if was and now
                else EventType.BLOCK_CREATED
                if now
                else EventType.BLOCK_DELETED
            )
            yield _event(
                kind,
                row,
                either.note or either.code,
                now and now.code,
                was and was.code,
                slot,
                row.get("sublibrary"),
            )


def _local_events(before: Row | None, after: Row | None) -> Events:
    if before and after and before["sublibrary"] == after["sublibrary"]:
        for kind, name in ((EventType.EXPIRY_CHANGED, "expires_on"), (EventType.STATUS_CHANGED, "status")):
            if before[name] != after[name]:
                yield _event(kind, after, after["sublibrary"], after[name], before[name])
        yield from _block_events(before, after)
        return
    if before:
        yield from _block_events(before, None)
        yield _event(EventType.STATUS_CHANGED, before, before["sublibrary"], "", before["status"])
    if after:
        yield _event(
            EventType.LOCAL_RECORD_CREATED, after, after["sublibrary"], after["status"], after["expires_on"]
        )
        yield from _block_events(None, after)


def _with_library(row: Row | None, places: Any, **more: str) -> Row | None:
    return row and {**row, "library": places.library_of(row["sublibrary"]), **more}


def _patron_events(before: Row | None, after: Row | None) -> Events:
    if not (before and after) or before["user_library"] == after["user_library"]:
        yield from _block_events(before, after)
        return
    # The patron leaves one library's view and enters another's, whose gateway must be told everything.
    places = directory()
    local_rows = stored_rows(LocalRecord, [after["pk"]], by="patron_id").values()
    yield from _block_events(before, None)
    for row in local_rows:
        yield from _local_events(_with_library(row, places, user_library=before["user_library"]), None)
    yield from _block_events(None, after)
    for row in local_rows:
        yield from _local_events(None, _with_library(row, places))


@receiver(rows_changed)
def send_events(sender: Any, changes: list[RowChange], **kwargs: object) -> None:
    if is_converting():
        return
    if sender is Patron:
        record(*(one for change in changes for one in _patron_events(*change)))
    elif sender is LocalRecord:
        places = directory()
        record(
            *(
                one
                for change in changes
                for one in _local_events(*(_with_library(row, places) for row in change))
            )
        )
    elif sender is Identifier:
        refuses = patron_policy().refuses

        def in_use(row: Row | None) -> Row | None:
            return (
                None
                if not row or row["key_type"] == QUESTION or refuses(row["status"], row["user_library"])
                else row
            )

        record(*(one for change in changes for one in _id_events(*map(in_use, change))))


@receiver(rows_changed, sender=Library)
def announce_switch(changes: list[RowChange], **kwargs: object) -> None:
    """Switching the refusal of inactive IDs takes them all out of use, or brings them all back."""
    for library in (change.row for change in changes if change.edits("refuses_inactive_ids")):
        owners = [library["pk"], *([""] if library["pk"] == settings.DEFAULT_LIBRARY else [])]
        inactive = Identifier.objects.filter(status="NA", user_library__in=owners).exclude(key_type=QUESTION)
        kind = EventType.ID_DELETED if library["refuses_inactive_ids"] else EventType.ID_CREATED
        rows = inactive.values("patron", "user_library", "key_type", "key_data")
        record(*(_id_event(kind, dict(row)) for row in rows))
