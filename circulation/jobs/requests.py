"""The jobs that serve holds."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from circulation.jobs.base import PatronByPatronJob
from circulation.letters.writing import write_loan_letter
from circulation.models import Hold, LetterKind, Loan
from circulation.services.holds import expire_hold, expired_holds
from circulation.services.loan_changes import cancel_recall, recall
from circulation.services.logger import named, when
from jobs.registry import register


@register
class Recall(PatronByPatronJob):
    name = "recall"
    label = "Recall requested items"
    description = (
        "Recalls loans that someone is waiting for, and cancels its recalls when nobody is any more."
    )
    usual_time = "05:30"

    def candidates(self) -> QuerySet[Loan]:
        wanted = Exists(
            Hold.objects.filter(item=OuterRef("item"), status=Hold.Status.WAITING).exclude(expired_holds())
        )
        to_recall = Q(wanted, recalled_at=None, status=Loan.Status.ACTIVE)
        return self.within_limits().filter(to_recall | Q(~wanted, recalled_by_job=True))

    def handle(self, loan: Loan) -> tuple[Loan, str]:
        loan = (
            cancel_recall(loan, "Nobody is waiting any more.")
            if loan.recalled_at
            else recall(loan, by_job=True)
        )
        return loan, f"{'Recalled' if loan.recalled_at else 'Recall cancelled'}: due {when(loan.due_at)}."

    def after_patron(self, handled: list[Loan]) -> None:
        if recalled := [loan for loan in handled if loan.recalled_at]:
            write_loan_letter(LetterKind.RECALL, recalled)


@register
class ExpireHolds(PatronByPatronJob):
    name = "expire-holds"
    label = "Expire holds"
    description = "Ends holds that were not picked up or are no longer wanted, and passes the items on."
    model = Hold
    date_field = "placed_at"
    usual_time = "05:00"

    def candidates(self) -> QuerySet[Hold]:
        return self.within_limits().filter(expired_holds())

    def handle(self, hold: Hold) -> tuple[Hold, str]:
        was_on_shelf = hold.status == Hold.Status.READY
        advice = (
            f" Take it from the hold shelf at {hold.pickup}, and scan it as a return." if was_on_shelf else ""
        )
        return expire_hold(hold), f"The hold on {named(hold)} has expired.{advice}"
