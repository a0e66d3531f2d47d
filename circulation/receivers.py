"""What circulation has to say when a patron or an item is deleted, however that is done."""

from django.db.models.signals import pre_delete
from django.dispatch import receiver

from catalog.models import Item
from circulation.models import Charge, Hold, Loan, PhotocopyRequest
from circulation.services.holds import cancel_hold
from circulation.services.locks import lock_item
from circulation.services.photocopies import delete_photocopy
from common.refusals import Reason, Refused
from journal.tracking import RowChange, rows_changed
from patrons.models import Patron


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
        cancel_hold(hold, "The patron was deleted.")
    for order in instance.photocopyrequests.filter(ended_at=None):
        delete_photocopy(order)


@receiver(pre_delete, sender=Item)
def keep_item_in_use(instance: Item, **kwargs: object) -> None:
    lock_item(instance.pk)
    if instance.loans.open().exists() or instance.holds.open().exists():
        raise Refused(Reason("item_in_use", f"The item {instance} is on loan or requested."))


@receiver(rows_changed, sender=Patron)
def follow_patron_to_library(changes: list[RowChange], **kwargs: object) -> None:
    for before, after in changes:
        if before and after and before["user_library"] != after["user_library"]:
            for model in (Loan, Charge, Hold, PhotocopyRequest):
                model.objects.filter(patron=after["pk"]).update(user_library=after["user_library"])
