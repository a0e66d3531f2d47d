"""A patron's account, as the desk and the receipt show it."""

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone

from circulation.admin.base import new_receipt
from circulation.models import PaymentMethod
from circulation.services.returns import fine_at
from circulation.services.standing import Borrower, assess
from journal.actors import current_actor
from journal.services import note_view
from libraries.ownership import is_own
from patrons.models import Patron
from patrons.policy import patron_policy
from web.requests import staff_of

_LISTED = 200


def named_card(request: HttpRequest) -> Patron:
    key = request.GET.get("patron", "").replace("\x00", "")
    return get_object_or_404(staff_of(request).limit_to_own(Patron.objects.all()), pk=key)


def borrower_at_desk(card: Patron) -> Borrower:
    actor = current_actor()
    return assess(card, actor.sublibrary or actor.active_library, "borrow")


def account_of(card: Patron) -> dict[str, object]:
    borrower, now = borrower_at_desk(card), timezone.now()
    patron = borrower.patron
    for shown in {card.pk, patron.pk}:
        note_view(shown)
    loans = [
        {
            "loan": loan,
            "is_new": timezone.localdate(loan.loaned_at) == timezone.localdate(now),
            "fine": fine_at(loan, now) if loan.is_overdue else 0,
        }
        for loan in patron.loans.open().order_by("-loaned_at", "-pk")[:_LISTED]
    ]
    charges = list(patron.charges.open().order_by("pk")[:_LISTED])
    own = [charge.outstanding for charge in charges if is_own(charge.library)]
    return {
        "card": card,
        "borrower": borrower,
        "status": patron_policy().statuses.get(borrower.standing.status),
        "loans": loans,
        "holds": patron.holds.open().order_by("status", "pk")[:_LISTED],
        "charges": charges,
        "balance": patron.charges.balance(),
        "payable": sum(own),
        "has_debts": max(own, default=0) > 0,
        "methods": PaymentMethod.choices,
        "receipt": new_receipt(),
    }
