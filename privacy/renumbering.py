"""When a deleted patron's ID is used again, their history moves to an ID of its own."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.dispatch import receiver

from common.db.among import Among
from common.db.compiled import compiled_once
from gateway import forgetting as gateway
from jobs.models import Mail, RunLine
from journal import redaction
from journal.codes import sealed_logs
from journal.models import LogEntry, SystemEvent, SystemLogEntry
from journal.operations import atomic_operation, flush, record
from journal.tracking import RowChange, is_converting, rows_changed
from libraries.models import StoredAnswer
from patrons.identifiers.former import new_retired_id
from patrons.models import FormerIdentifier, MergedPatron, Patron, PatronChange, PatronLogEntry
from privacy.forgetting import in_batches, rename_in_others_history


def _histories(by_imported_deletions: bool = True) -> list[QuerySet[Any]]:
    """Imported entries that end in no deletion may be those of the very patron who is being added."""
    sources: list[QuerySet[Any]] = [
        *(log.objects.filter(imported=False) for log in sealed_logs()),
        gateway.rewritable_events().filter(imported=False, to_forget=False),
        FormerIdentifier.objects.all(),
        Mail.objects.all(),
    ]
    if by_imported_deletions:
        sources.append(PatronLogEntry.objects.filter(type=PatronChange.GLOBAL_DELETED))
    return sources


def _named_elsewhere(key: str) -> QuerySet[Patron]:
    tests = (Exists(source.filter(patron=OuterRef("pk"))) for source in _histories())
    return Patron.objects.filter(Q(*tests, _connector=Q.OR), pk=key)


_one_named_elsewhere = compiled_once(_named_elsewhere)


def _with_a_past(ids: Sequence[str]) -> set[str]:
    if len(ids) == 1 and not is_converting():
        return {patron.pk for patron in _one_named_elsewhere(ids[0])}
    first, *others = (
        source.filter(Among("patron", ids)).order_by().values_list("patron", flat=True)
        for source in _histories(not is_converting())
    )
    return set(first.union(*others))


def _retire(patron_id: str, until: datetime | None = None, deletion: int = 0) -> None:
    """`until` and `deletion`, the position of its Z307 entry, are for an ID that has its next owner already."""

    def theirs(rows: QuerySet[Any], field: str = "at") -> QuerySet[Any]:
        if deletion and rows.model is PatronLogEntry:  # One load can write both owners' entries at one time.
            return rows.filter(patron=patron_id, pk__lte=deletion)
        return rows.filter(patron=patron_id, **({f"{field}__lte": until} if until else {}))

    def renumber(entry: LogEntry) -> None:
        entry.patron = retired

    retired = new_retired_id()
    for log in sealed_logs():
        in_batches(theirs(log.objects.all()), lambda batch: redaction.amend(batch, renumber, insist=True))
    if not until:
        rename_in_others_history(patron_id, retired)
    for model, field in (
        (Mail, "created_at"),
        (RunLine, "run__created_at"),
        (StoredAnswer, "created_at"),
        (FormerIdentifier, "ended_at"),
    ):
        theirs(model._default_manager.all(), field).update(patron=retired)
    for field in ("former", "patron"):
        MergedPatron.objects.filter(**{field: patron_id}).update(**{field: retired})
    # A gateway that is behind must still hear of the deletion by the ID that it knows.
    theirs(gateway.rewritable_events()).update(to_forget=True)
    gateway.forget_read_events()
    sentence, changes = (
        "A deleted patron's ID went to a new patron.",
        {"id": {"old": patron_id, "new": retired}},
    )
    record(
        SystemLogEntry(
            event=SystemEvent.ID_RETIRED, data=sentence, subject="patron", patron=retired, changes=changes
        )
    )


@receiver(rows_changed, sender=Patron)
def part_from_former_owners(changes: list[RowChange], instances: Sequence[Patron], **kwargs: object) -> None:
    """The newcomer's own entries are not written yet, so whatever names their ID is someone else's."""
    back = {patron.pk for patron in instances if patron.is_reinstated}
    if added := [
        change.row["pk"] for change in changes if not change.before and change.row["pk"] not in back
    ]:
        for patron_id in sorted(_with_a_past(added)):
            _retire(patron_id)
    if not all(change.after for change in changes):
        flush()  # The same operation may go on to use the ID again.


def part_reused_ids() -> None:
    """For IDs that version 1 gave out again."""
    deletions = PatronLogEntry.objects.filter(type=PatronChange.GLOBAL_DELETED, imported=False)
    # Version 1 never said who started a run, so such a creation is the undoing of a load.
    reinstated = PatronLogEntry.objects.filter(type=PatronChange.GLOBAL_CREATED, started_by__isnull=False)
    deletions = deletions.exclude(Exists(reinstated.filter(patron=OuterRef("patron"), pk__gt=OuterRef("pk"))))
    for position, patron_id, at in list(
        deletions.filter(patron__in=Patron.objects.values("pk"))
        .order_by("pk")
        .values_list("pk", "patron", "at")
    ):
        with atomic_operation():
            # The gateway's events of that operation were written a moment after its entries.
            born = Patron.objects.get(pk=patron_id).created_at
            _retire(
                patron_id, max(at, min(at + timedelta(seconds=1), born - timedelta(microseconds=1))), position
            )
