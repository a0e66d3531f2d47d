"""The jobs that serve holds."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet

from circulation.jobs.base import PatronByPatronJob, overtaken
from circulation.letters.writing import write_loan_letter
from circulation.models import Hold, LetterKind, Loan
from circulation.queues import loans_wanted_back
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
        requested = Exists(Hold.objects.pressing().filter(record=OuterRef("item__record")))
        to_recall = Q(requested, recalled_at=None, status=Loan.Status.ACTIVE)
        return self.within_limits().filter(to_recall | Q(recalled_by_job=True))

    def planned_rows(self) -> Iterator[tuple[str, int]]:
        wanted, rows = loans_wanted_back(), self.candidates().order_by("patron", "pk")
        return (
            (patron, pk)
            for patron, pk, is_recalled in rows.values_list("patron", "pk", "recalled_by_job")
            if (pk in wanted) != is_recalled
        )

    def handle(self, loan: Loan) -> tuple[Loan, str]:
        is_wanted = loan.item is not None and loan.pk in loans_wanted_back([loan.item.record_id])
        if is_wanted == loan.recalled_by_job:
            raise overtaken(loan)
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
    description = "Ends holds that were not picked up or are no longer wanted, and tells their patrons."
    model = Hold
    date_field = "placed_at"
    usual_time = "05:00"

    def candidates(self) -> QuerySet[Hold]:
        return self.within_limits().filter(expired_holds())

    def handle(self, hold: Hold) -> tuple[Hold, str]:
        advice = (
            f" Clear it from the hold shelf at {hold.pickup}." if hold.status == Hold.Status.READY else ""
        )
        if not (hold := expire_hold(hold)).ended_at:
            return (
                hold,
                f"{named(hold)} stays on the hold shelf until {hold.shelf_until}: the library was closed.",
            )
        return hold, f"The hold on {named(hold)} has expired.{advice}"
