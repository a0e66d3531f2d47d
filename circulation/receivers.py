"""What circulation has to say when a patron, a copy or a status changes, however that is done."""

from django.db.models.signals import pre_delete
from django.dispatch import receiver

from catalog.models import Item, ItemStatus, LocalStatus, ProcessStatus, Record
from catalog.services import items_with_titles, record_saved
from circulation.models import Charge, Hold, Loan, LoanRule, PhotocopyRequest
from circulation.services import following
from circulation.services.holds import cancel_hold
from circulation.services.locks import lock_item
from circulation.services.photocopies import delete_photocopy
from common.refusals import Reason, Refused
from journal.tracking import RowChange, rows_changed
from patrons.models import Patron

_FOLLOWED = ("barcode", "record", "description", "sublibrary", "status", "process_status")


def reasons_to_keep(patron: Patron) -> list[Reason]:
    reasons = []
    if count := patron.loans.open().count():
        reasons.append(Reason("has_loans", f"{patron} still has {count} item{'s' * (count > 1)} on loan."))
    if patron.charges.open().exists():
        reasons.append(Reason("has_debts", f"{patron} has charges that are not settled."))
    return reasons


@receiver(pre_delete, sender=Patron)
def release_patron(instance: Patron, **kwargs: object) -> None:
    if reasons := reasons_to_keep(instance):
        raise Refused(*reasons)
    for hold in instance.holds.open():
        cancel_hold(hold, "The patron was deleted.", tell=False)
    for order in instance.photocopyrequests.filter(ended_at=None):
        delete_photocopy(order)


@receiver(pre_delete, sender=Item)
def keep_item_in_use(instance: Item, **kwargs: object) -> None:
    lock_item(instance.pk)
    following.release_item(instance)


@receiver(rows_changed, sender=Item)
def follow_items(changes: list[RowChange], **kwargs: object) -> None:
    edited = {change.row["pk"]: change.before for change in changes if change.edits(*_FOLLOWED)}
    for item in items_with_titles().filter(pk__in=edited) if edited else ():
        following.follow_item(item, edited[item.pk] or {})
    if added := {change.row["record"] for change in changes if not change.before}:
        for record in set(Hold.objects.open().filter(record__in=added).values_list("record", flat=True)):
            following.follow_new_item(record)


@receiver(record_saved)
def follow_record(record: Record, **kwargs: object) -> None:
    following.follow_record(record)


@receiver(rows_changed, sender=ItemStatus)
@receiver(rows_changed, sender=ProcessStatus)
@receiver(rows_changed, sender=LocalStatus)
@receiver(rows_changed, sender=LoanRule)
def follow_policy(**kwargs: object) -> None:
    following.follow_policy()


@receiver(rows_changed, sender=Patron)
def follow_patron_to_library(changes: list[RowChange], **kwargs: object) -> None:
    for before, after in changes:
        if before and after and before["user_library"] != after["user_library"]:
            for model in (Loan, Charge, Hold, PhotocopyRequest):
                model.objects.filter(patron=after["pk"]).update(user_library=after["user_library"])
