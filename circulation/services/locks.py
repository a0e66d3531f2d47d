from typing import TypeVar, cast

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.models import Loan
from circulation.models.subjects import Transaction
from common.db.bulk import lock_row
from common.db.compiled import compiled_once
from common.refusals import Reason, Refused
from libraries.directory import directory
from libraries.ownership import is_own, require_own
from patrons.models import Patron

T = TypeVar("T", bound=Transaction)

_open_loans = compiled_once(lambda item: Loan.objects.open().filter(item=item))
_locked_items = compiled_once(lambda item: Item.objects.select_for_update(no_key=True).filter(pk=item))


def lock_item(item_id: int | None) -> None:
    lock_row(Item, item_id)


def locked_item(item: Item) -> Item:
    """The copy as it is stored now, since it may have been edited after the caller read it."""
    if not (found := _locked_items(item.pk)):
        raise ValidationError({"item": f"The item {item} has been deleted."})
    if found[0].record_id == item.record_id:
        found[0].record = item.record
    return found[0]


def lock_borrowers(loans: QuerySet[Loan]) -> dict[str, Patron]:
    """In the order of their IDs, so that two batches cannot deadlock."""
    borrowers = Patron.objects.filter(pk__in=loans.values("patron")).order_by("pk")
    return {patron.pk: patron for patron in borrowers.select_for_update(no_key=True)}


def locked(transaction: T) -> T:
    """A loan, charge or request as it is stored now, with its patron and item locked."""
    lock_row(Patron, transaction.patron_id)
    lock_item(transaction.item_id)
    return cast(T, type(transaction)._default_manager.select_for_update(no_key=True).get(pk=transaction.pk))


def locked_own(transaction: T) -> T:
    """For a step that only its own library may take. A request is also that of the library where it is picked up."""
    transaction = locked(transaction)
    pickup = getattr(transaction, "pickup", "")
    if not (pickup and is_own(directory().library_of(pickup))):
        require_own(transaction.library, transaction)
    return transaction


def ended_reason() -> Reason:
    return Reason("loan_ended", _("This loan has already ended."))


def locked_open(loan: Loan) -> Loan:
    if not (loan := locked_own(loan)).is_open:
        raise Refused(ended_reason())
    return loan


def open_loan_of(item: Item) -> Loan | None:
    return next(iter(_open_loans(item.pk)), None)
