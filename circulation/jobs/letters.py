"""The jobs that write to patrons about due dates and money."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone

from circulation.jobs.base import CirculationJob, PatronByPatronJob, overtaken
from circulation.letters.writing import write_debt_letter, write_loan_letter
from circulation.models import Action, Charge, LetterKind, Loan, Notice
from circulation.policy import stored_terms
from circulation.rules.dates import next_letter_level
from circulation.services.loan_changes import declare_lost
from circulation.services.logger import log, named, when
from common.money import format_money
from jobs.registry import register
from libraries.directory import Directory, directory

DAYS_BETWEEN_DEBT_NOTICES = 28


@register
class Courtesy(PatronByPatronJob):
    name = "courtesy"
    label = "Courtesy letters"
    description = "Reminds patrons of loans that are due within the next days, once for each due date."
    options = (*CirculationJob.options, "days_ahead")
    usual_time = "06:00"

    def candidates(self) -> QuerySet[Loan]:
        told = Notice.objects.filter(loan=OuterRef("pk"), due_at=OuterRef("due_at"), kind=LetterKind.COURTESY)
        due_soon = Q(due_at__gte=timezone.now(), due_at__lt=self.horizon())
        return self.within_limits().filter(due_soon, ~Exists(told), status=Loan.Status.ACTIVE)

    def handle(self, loan: Loan) -> tuple[Loan, str]:
        story = f"Courtesy letter: {named(loan)} is due {when(loan.due_at)}."
        log(Action.COURTESY_LETTER, loan, story)
        return loan, story

    def after_patron(self, handled: list[Loan]) -> None:
        write_loan_letter(LetterKind.COURTESY, handled)


def _next_level(loan: Loan, places: Directory) -> int | None:
    terms, due_on = stored_terms(loan.terms_id), timezone.localdate(loan.due_at)
    today, calendar = timezone.localdate(), places.calendar(loan.sublibrary)
    return next_letter_level(terms, loan.letter_level, due_on, loan.last_letter_on, today, calendar)


@register
class Overdue(PatronByPatronJob):
    name = "overdue"
    label = "Overdue letters"
    description = (
        "Writes each overdue loan's next letter. If its rule says so, the last one declares it lost."
    )
    usual_time = "06:10"

    def candidates(self) -> QuerySet[Loan]:
        return self.within_limits().filter(due_at__lt=timezone.now(), status=Loan.Status.ACTIVE)

    def planned_rows(self) -> Iterator[tuple[str, int]]:
        overdue = (
            self.candidates()
            .order_by("patron", "pk")
            .only("patron", "terms", "due_at", "letter_level", "last_letter_on", "sublibrary")
        )
        places = directory()
        return ((str(loan.patron_id), loan.pk) for loan in overdue.iterator() if _next_level(loan, places))

    def handle(self, loan: Loan) -> tuple[Loan, str]:
        if not (level := _next_level(loan, directory())):
            raise overtaken(loan)
        loan.letter_level, loan.last_letter_on = level, timezone.localdate()
        loan.save(update_fields=["letter_level", "last_letter_on"])
        story = f"Overdue letter {level}: {named(loan)} was due {when(loan.due_at)}."
        log(Action.OVERDUE_LETTER, loan, story)
        terms = stored_terms(loan.terms_id)
        if terms.last_letter_declares_lost and level == len(terms.letter_intervals):
            return declare_lost(loan), f"{story} It is declared lost and billed."
        return loan, story

    def after_patron(self, handled: list[Loan]) -> None:
        write_loan_letter(LetterKind.OVERDUE, handled)


@register
class Debt(PatronByPatronJob):
    name = "debt"
    label = "Notices of money owed"
    description = (
        f"Tells patrons what they owe: after each new charge, "
        f"and then every {DAYS_BETWEEN_DEBT_NOTICES} days."
    )
    model = Charge
    date_field = "created_at"
    usual_time = "06:20"

    def candidates(self) -> QuerySet[Charge]:
        theirs = self.within_limits().filter(patron=OuterRef("patron"))
        long_ago = timezone.localdate() - timedelta(DAYS_BETWEEN_DEBT_NOTICES)
        news = theirs.filter(Q(noticed_on=None) | Q(noticed_on__lte=long_ago))
        in_debt = theirs.values("patron").annotate(owed=Sum("outstanding")).filter(owed__gt=0)
        return self.within_limits().filter(Exists(news), Exists(in_debt))

    def handle(self, charge: Charge) -> tuple[Charge, str]:
        charge.noticed_on = timezone.localdate()
        charge.save(update_fields=["noticed_on"])
        story = f"The patron is told that {format_money(charge.outstanding)} is outstanding."
        log(Action.DEBT_NOTICE, charge, story)
        return charge, story

    def after_patron(self, handled: list[Charge]) -> None:
        write_debt_letter(handled)
