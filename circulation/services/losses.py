"""A copy that is lost stays missing until someone has it in hand. Its loan ends when the loss is settled."""

from django.utils import timezone

from catalog.models import MISSING, Item, ProcessStatus
from catalog.statuses import statuses
from circulation.models import Action, Charge, Loan
from circulation.services.logger import announce_loan, because, log, named
from gateway.models import EventType
from journal.actors import acting

LOSS_CHARGES = (Charge.Kind.REPLACEMENT, Charge.Kind.HANDLING)


def mark_missing(item_id: int | None) -> None:
    copy = Item.objects.filter(pk=item_id or 0).first()
    if copy and not statuses().allowance(copy).is_gone:
        Item.objects.filter(pk=copy.pk).update(
            process_status=MISSING, status_when_found=copy.process_status_id or ""
        )


def unmark_missing(item: Item) -> None:
    if item.process_status_id and statuses().allowance(item).missing:
        item.process_status = ProcessStatus.objects.filter(pk=item.status_when_found).first()
        item.status_when_found = ""
        with acting(libraries=None):  # A book can turn up at any library.
            item.save(update_fields=["process_status", "status_when_found"])


def unreturned_loss(item_id: int) -> Loan | None:
    """The copy's last loan, if that is lost and its patron would get a refund."""
    latest = Loan.objects.filter(item=item_id).order_by("-pk").first()
    return latest if latest and latest.status == Loan.Status.LOST and latest.patron_id else None


def close_loss(loan: Loan, note: str = "") -> None:
    loan.ended_at = timezone.now()
    loan.save(update_fields=["ended_at"])
    log(
        Action.LOSS_SETTLED,
        loan,
        because(f"The loss of {named(loan)} is settled, and the loan is closed.", note),
    )
    announce_loan(EventType.LOAN_DELETED, loan)
    mark_missing(loan.item_id)


def close_if_settled(loan_id: int | None) -> None:
    """The caller holds the patron's lock."""
    if loan_id and (loan := Loan.objects.open().filter(pk=loan_id, status=Loan.Status.LOST).first()):
        billed = loan.charges.filter(kind__in=LOSS_CHARGES)
        if billed.exists() and not billed.open().exists():
            close_loss(loan)
