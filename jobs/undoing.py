"""What the jobs that take back a run share. They work from its log entries, which stay as they are."""

from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from jobs.base import Job
from jobs.models import Outcome
from journal.models import LogEntry

E = TypeVar("E", bound=LogEntry)

ALREADY_UNDONE = "It has been undone already."
CHANGED_SINCE = "has changed since, and is left alone"


class UndoJob(Job):
    label, description, listed = "Undo a run", "", False

    def entries(self, log: type[E]) -> QuerySet[E]:
        return self.run.reach.limit_history(log.objects.filter(run=self.run.undoes_id or 0, imported=False))

    def undoings(self) -> list[int]:
        """Every run that undoes the same one, this one included."""
        return list(
            type(self.run).objects.filter(undoes=self.run.undoes_id or 0).values_list("pk", flat=True)
        )

    def check_entries(self, entries: QuerySet[E]) -> None:
        if not self.run.undoes or (
            not entries.exists() and self.run.undoes.lines.filter(outcome=Outcome.DONE).exists()
        ):
            raise ValidationError(
                "The log has no values for that run: they were switched off, forgotten, or not yet kept."
            )
