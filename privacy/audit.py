"""The auditor's questions."""

import heapq
from datetime import date
from itertools import islice

from django.core.exceptions import ValidationError
from django.db.models import Q

from common.paging import Page, keyset_page
from journal.codes import sealed_logs
from journal.models import LogEntry, SystemEvent, SystemLogEntry
from libraries.models import Staff
from patrons.identifiers.lookup import history_ids
from web.filters import spellings_of

_PAGE = 200


def _positions(cursor: str | None, count: int) -> list[int]:
    parts = cursor.split(".") if cursor else ["0"] * count
    if len(parts) != count or not all(
        part.isascii() and part.isdecimal() and len(part) < 19 for part in parts
    ):
        raise ValidationError("This is not a page of that list.")
    return list(map(int, parts))


def activity_of(name: str, day: date, reader: Staff, cursor: str | None) -> Page:
    """From every log that the reader may see, with the work of the jobs that the person started."""
    logs = [
        log for log in sealed_logs() if reader.has_perm(f"{log._meta.app_label}.view_{log._meta.model_name}")
    ]
    reached, names = dict(zip(logs, _positions(cursor, len(logs)), strict=True)), spellings_of(name)
    parts: list[list[LogEntry]] = [
        list(
            reader.limit_history(log.objects.on_days(day, day))
            .filter(Q(staff__in=names) | Q(started_by__in=names), position__gt=position)
            .order_by("position")[: _PAGE + 1]
        )
        for log, position in reached.items()
    ]
    entries = list(islice(heapq.merge(*parts, key=lambda entry: entry.at), _PAGE))
    reached |= {type(entry): entry.position for entry in entries}
    return Page(entries, ".".join(map(str, reached.values())) if sum(map(len, parts)) > _PAGE else None)


def viewers_of(patron_id: str, reader: Staff, cursor: str | None) -> Page:
    entries = SystemLogEntry.objects.filter(
        patron__in=history_ids(patron_id), event__in=[SystemEvent.VIEWED, SystemEvent.EXPORTED]
    )
    return keyset_page([reader.limit_history(entries)], ["-sequence", "-position"], cursor, _PAGE)
