"""Taking back a patron load, patron by patron and from its last entry to its first."""

from collections.abc import Iterator, Sequence

from django.core.exceptions import ValidationError
from django.db.models import Min

from circulation.models import CirculationLogEntry
from common.batches import batched
from common.refusals import Refused, sentences_of
from interop.files.loading import line_digest
from interop.models import AppliedLine
from jobs.base import Job
from jobs.models import JobRun, Outcome, RunLine
from jobs.registry import register
from jobs.undoing import ALREADY_UNDONE, CHANGED_SINCE, UndoJob
from patrons.history import MODEL_OF_CODE
from patrons.identifiers.former import is_retired
from patrons.models import Identifier, Patron, PatronChange, PatronLogEntry
from patrons.putting_back import NO_PIN, as_it_was, put_back
from patrons.services import insert_patron, lock

Told = tuple[bool, list[str]]  # Whether anything was put back, and what to say.


@register
class CommandLineLoad(Job):
    """Only the record of a `load_patrons`, so that it can be undone."""

    name, label, description, listed = "load-patrons", "Load patrons", "", False

    def undone_by(self) -> str:
        return UndoPatronLoad.name


@register
class UndoPatronLoad(UndoJob):
    """Its keys are the positions of each patron's first entry, so that they name nobody."""

    name, permission = "undo-patron-load", "patrons.delete_patron"

    def plan(self) -> Iterator[list[int]]:
        firsts = (
            self.entries(PatronLogEntry).filter(anonymised=False).values("patron").annotate(first=Min("pk"))
        )
        return batched(firsts.order_by("-first").values_list("first", flat=True), 25)

    def work(self, keys: list[int]) -> list[RunLine]:
        lines = []
        for first in PatronLogEntry.objects.filter(pk__in=keys, anonymised=False).order_by("-pk"):
            is_changed, sentences = self._undo(first.patron)
            outcome = Outcome.DONE if is_changed else Outcome.SKIPPED
            lines.append(
                RunLine(
                    outcome=outcome,
                    patron=first.patron,
                    user_library=first.user_library,
                    sentence=" ".join(sentences),
                )
            )
        return lines

    def _undo(self, patron_id: str) -> Told:
        if patron := Patron.objects.filter(pk=patron_id).first():
            patron = lock(patron)
        history = PatronLogEntry.objects.filter(patron=patron_id)
        entries = list(history.filter(run=self.run.undoes_id).order_by("-pk"))
        by_type, later = {entry.type: entry for entry in entries}, history.filter(pk__gt=entries[-1].pk)
        later, undone = later.exclude(run=self.run.undoes_id), list(history.filter(run__in=self.undoings()))
        if undone and not patron:
            return False, [ALREADY_UNDONE]
        if PatronChange.GLOBAL_CREATED in by_type and patron:
            # A later load that was undone has left nothing behind.
            cancelled = JobRun.objects.filter(dry_run=False, undoes__isnull=False).values_list("pk", "undoes")
            uses = (
                later.exclude(run__in=[number for pair in cancelled for number in pair]),
                CirculationLogEntry.objects.filter(patron=patron_id),
                patron.saved_searches,
                patron.proxies,
            )
            if any(rows.exists() for rows in uses):
                return False, [f"The new patron has used the library or {CHANGED_SINCE}."]
            patron.delete()
            AppliedLine.objects.filter(made=line_digest("made", patron_id)).exclude(made="").delete()
            return True, ["The patron whom the load added is deleted."]
        if patron:
            return _put_back_all(entries, undone)
        if (
            PatronChange.GLOBAL_DELETED not in by_type
            or PatronChange.GLOBAL_CREATED in by_type
            or is_retired(patron_id)
        ):
            return False, ["The patron has been deleted since, or their ID has gone to someone else."]
        return _reinstate(by_type[PatronChange.GLOBAL_DELETED], entries)


def _row_of(entry: PatronLogEntry) -> tuple[type, str]:
    return MODEL_OF_CODE[entry.type], entry.record


def _remove_first_pin(entry: PatronLogEntry) -> bool:
    """Where there was none before, that much can be put back."""
    later = PatronLogEntry.objects.filter(patron=entry.patron, record=entry.record, pk__gt=entry.pk)
    if (
        entry.changes.get("verification", {}).get("old") != ""
        or later.filter(changes__has_key="verification").exists()
    ):
        return False
    return bool(Identifier.objects.filter(pk=entry.record).update(verification="", loaded_verification=""))


def _put_back_all(entries: list[PatronLogEntry], undone: Sequence[PatronLogEntry] = ()) -> Told:
    """`undone` are the entries of earlier undoings, whose fields are not touched again."""
    count, remarks = 0, list[str]()
    for entry in entries:
        done = {name for one in undone if _row_of(one) == _row_of(entry) for name in one.changes}
        if done >= set(entry.changes):
            remarks.append(ALREADY_UNDONE)
            continue
        try:
            is_changed, said = put_back(entry, but=done) if entry.has_values else (False, [NO_PIN])
            if _remove_first_pin(entry):
                is_changed, said = True, [one for one in said if one != NO_PIN]
        except (Refused, ValidationError) as error:
            is_changed, said = False, sentences_of(error)
        count, remarks = count + is_changed, remarks + said
    return bool(count), [f"Put back {count} of {len(entries)} changes.", *dict.fromkeys(remarks)]


def _reinstate(deletion: PatronLogEntry, entries: list[PatronLogEntry]) -> Told:
    patron, lost_ids = as_it_was(deletion), [one for one in entries if one.type == PatronChange.ID_DELETED]
    patron.is_reinstated, patron.first_identifiers = True, tuple(map(as_it_was, lost_ids))
    patron.sponsor = Patron.objects.filter(pk=patron.sponsor_id).first()
    insert_patron(patron)
    remarks = _put_back_all([one for one in entries if one != deletion and one not in lost_ids])[1][1:]
    return True, [
        "The deleted patron is back, without their PINs, holds, earlier loans and saved searches.",
        *remarks,
    ]
