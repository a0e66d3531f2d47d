"""What the circulation jobs share: their limits, their chunks and their report lines."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from operator import itemgetter
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Loan
from circulation.models.subjects import Transaction
from common.days import start_of
from common.db.bulk import lock_row
from common.refusals import Reason, Refused
from jobs.base import Job
from jobs.models import Outcome, RunLine
from jobs.runs import OUTAGES, sentence_for
from journal.operations import atomic_operation
from patrons.models import Patron

USUAL_DAYS_AHEAD = 3


def line(subject: Transaction, sentence: str, outcome: str = Outcome.DONE) -> RunLine:
    return RunLine(
        outcome=outcome,
        sentence=sentence,
        patron=subject.patron_id or "",
        user_library=subject.user_library,
        loan=subject.pk if isinstance(subject, Loan) else None,
        item=subject.barcode,
    )


def overtaken(subject: Any) -> Refused:
    if getattr(subject, "ended_at", None) and isinstance(subject, Loan):
        return Refused(Reason("loan_ended", "The loan ended while the job was running."))
    return Refused(Reason("overtaken", "It was dealt with while the job was running."))


class CirculationJob(Job):
    options: ClassVar[tuple[str, ...]] = ("sublibrary", "patron_status", "date_from", "date_to")
    model: ClassVar[Any] = Loan
    date_field: ClassVar[str] = "due_at"
    chunk_size: ClassVar[int] = 50

    def candidates(self) -> QuerySet[Any]:
        raise NotImplementedError

    def within_limits(self) -> QuerySet[Any]:
        run = self.run
        rows = run.reach.limit_to_own(self.model.objects.open())
        if run.libraries:
            rows = rows.filter(library__in=run.libraries)
        if run.sublibrary:
            rows = rows.filter(sublibrary=run.sublibrary)
        if run.patron_status and self.model is Loan:
            rows = rows.filter(patron_status=run.patron_status)
        elif run.patron_status:
            rows = rows.filter(patron__in=Patron.objects.filter(local_records__status=run.patron_status))
        if run.date_from:
            rows = rows.filter(**{f"{self.date_field}__gte": start_of(run.date_from)})
        if run.date_to:
            rows = rows.filter(**{f"{self.date_field}__lt": start_of(run.date_to + timedelta(1))})
        return rows

    def horizon(self) -> datetime:
        """The end of the last day that the job looks ahead to."""
        days = USUAL_DAYS_AHEAD if self.run.days_ahead is None else self.run.days_ahead
        return start_of((self.run.date_to or timezone.localdate() + timedelta(days)) + timedelta(1))

    def planned_rows(self) -> Iterator[tuple[str, int]]:
        return self.candidates().order_by("patron", "pk").values_list("patron", "pk").iterator()

    def chunks_by_patron(self) -> Iterator[list[list[int]]]:
        """A patron is never split, so that they get one letter and their limits count in order."""
        chunk: list[list[int]] = []
        size = 0
        for _, rows in groupby(self.planned_rows(), itemgetter(0)):
            chunk.append([pk for _, pk in rows])
            if (size := size + len(chunk[-1])) >= self.chunk_size:
                yield chunk
                chunk, size = [], 0
        if chunk:
            yield chunk


class PatronByPatronJob(CirculationJob):
    """Its keys are lists of one patron's loans, holds or charges."""

    def plan(self) -> Iterator[list[Any]]:
        return self.chunks_by_patron()

    def handle(self, subject: Any) -> tuple[Any, str]:
        """Deal with one, and give it back with the report's sentence."""
        raise NotImplementedError

    def after_patron(self, handled: list[Any]) -> None:
        """Write the one letter, if there is one."""

    def work(self, keys: list[Any]) -> list[RunLine]:
        return [one for numbers in keys for one in self._work_patron(numbers)]

    def _work_patron(self, numbers: list[int]) -> list[RunLine]:
        planned = self.model.objects.filter(pk__in=numbers).order_by("pk")
        lock_row(Patron, planned.values_list("patron", flat=True).first())
        # Asked again under the lock, which is what stops overlapping runs from doing anything twice.
        still_due = set(self.candidates().filter(pk__in=numbers).values_list("pk", flat=True))
        lines, handled = [], []
        for subject in planned:
            try:
                if subject.pk not in still_due:
                    raise overtaken(subject)
                with atomic_operation():
                    subject, sentence = self.handle(subject)
            except OUTAGES:
                raise
            except Exception as error:
                lines.append(
                    line(
                        subject,
                        sentence_for(error),
                        Outcome.SKIPPED if isinstance(error, Refused) else Outcome.FAILED,
                    )
                )
            else:
                lines.append(line(subject, sentence))
                handled.append(subject)
        if handled:
            self.after_patron(handled)
        return lines

    def failure(self, key: Any, sentence: str) -> RunLine:
        first = self.model.objects.filter(pk__in=key).first()
        return line(first, sentence, Outcome.FAILED) if first else super().failure(key, sentence)
