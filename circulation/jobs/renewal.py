"""The jobs that move due dates."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from circulation.jobs.base import CirculationJob, PatronByPatronJob, line, overtaken
from circulation.letters.writing import write_loan_letter
from circulation.models import LetterKind, Loan, Notice
from circulation.rules.dates import at_local
from circulation.services.loan_changes import change_due_date
from circulation.services.logger import when
from circulation.services.renewals import Renewal, renew_many
from common.refusals import Reason, Refused
from jobs.models import Outcome, RunLine
from jobs.registry import register
from libraries.directory import directory


def _write_letters(outcomes: list[Renewal]) -> None:
    """A patron hears of a refusal once for each due date, however many nights it is tried."""
    refused = Notice.objects.filter(
        loan__in=[loan.pk for loan, refusal in outcomes if refusal], kind=LetterKind.NOT_RENEWED
    )
    told, letters = set(refused.values_list("loan", "due_at")), defaultdict(list)
    for loan, refusal in outcomes:
        if not refusal:
            letters[loan.patron_id, LetterKind.RENEWED].append(loan)
        elif (
            loan.status == Loan.Status.ACTIVE
            and "overtaken" not in refusal.codes
            and (loan.pk, loan.due_at) not in told
        ):
            letters[loan.patron_id, LetterKind.NOT_RENEWED].append(loan)
    for (_, kind), loans in letters.items():
        write_loan_letter(kind, loans)


@register
class Renew(CirculationJob):
    name = "renew"
    label = "Renew loans"
    description = "Renews the loans that are due within the next days, or overdue, by the desk's own rules."
    options = (*CirculationJob.options, "days_ahead", "letters")
    usual_time = "02:00"
    chunk_size = 400

    def undone_by(self) -> str:
        return "undo-due-dates"

    def candidates(self) -> QuerySet[Loan]:
        return self.within_limits().filter(due_at__lt=self.horizon())

    def plan(self) -> Iterator[list[int]]:
        return ([number for numbers in chunk for number in numbers] for chunk in self.chunks_by_patron())

    def work(self, keys: list[int]) -> list[RunLine]:
        horizon, started = self.horizon(), self.run.created_at

        def object_to(loan: Loan) -> None:
            if not loan.is_open or loan.due_at >= horizon or (loan.renewed_at and loan.renewed_at > started):
                raise overtaken(loan)

        outcomes = renew_many(keys, object_to)
        if self.run.letters:
            _write_letters(outcomes)
        return [
            line(loan, str(refusal), Outcome.SKIPPED)
            if refusal
            else line(loan, f"Renewed until {when(loan.due_at)}.")
            for loan, refusal in outcomes
        ]

    def failure(self, key: Any, sentence: str) -> RunLine:
        return line(Loan.objects.get(pk=key), sentence, Outcome.FAILED)


@register
class MoveDueDates(PatronByPatronJob):
    name = "move-due-dates"
    label = "Move due dates"
    description = "For a closure: moves every loan that is due on those days, requested ones too."
    options = (*CirculationJob.options, "new_due_date")
    required_options = ("date_from", "date_to")

    def undone_by(self) -> str:
        return "undo-due-dates"

    def candidates(self) -> QuerySet[Loan]:
        return self.within_limits().exclude(status=Loan.Status.LOST)

    def handle(self, loan: Loan) -> tuple[Loan, str]:
        assert self.run.date_to
        after = self.run.date_to + timedelta(1)
        day = self.run.new_due_date or directory().calendar(loan.sublibrary).next_open_day(after)
        was = timezone.localtime(loan.due_at)
        if day == was.date():
            raise Refused(Reason("unchanged", "It is already due on that day."))
        loan = change_due_date(loan, at_local(day, was.time(), timezone.get_default_timezone()))
        return loan, f"Moved from {when(was)} to {when(loan.due_at)}."
