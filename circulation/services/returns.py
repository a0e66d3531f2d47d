"""Taking items back, whether or not they are on loan."""

from dataclasses import dataclass
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import connection
from django.utils import timezone

from catalog.models import Item
from circulation.models import Action, Charge, Loan, Transit
from circulation.policy import stored_terms
from circulation.rules.fines import Lateness, fine, lateness
from circulation.services import cash
from circulation.services.lending import past_or_now
from circulation.services.locks import lock_item, locked, open_loan_of
from circulation.services.logger import announce_loan, because, log, log_item, named, when
from circulation.services.routing import Route, route
from common.db.bulk import lock_row
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.actors import Channel, acting, current_actor
from journal.operations import operation
from patrons.models import Patron


@dataclass(frozen=True)
class Return:
    item: Item
    loan: Loan | None
    action: Action
    fine: int
    route: Route


def fine_at(loan: Loan, moment: datetime) -> int:
    """The fine that a return at that moment brings. It stops growing when a loan is lost or claimed."""
    until = min(moment, loan.fines_stop_at or moment)
    zone = timezone.get_default_timezone()
    amount = fine(
        stored_terms(loan.terms_id), loan.due_at, until, zone, recalled=loan.recalled_at is not None
    )
    local = amount and loan.patron and loan.patron.local_record(loan.sublibrary, loan.library)
    return 0 if local and local.exempt_from_fines else amount


def _cut_renewal_fines(loan: Loan, returned_at: datetime) -> None:
    """A batch may have renewed the loan, and charged for the days, while the item lay in the book drop."""
    if not loan.renewed_at or loan.renewed_at <= returned_at:
        return
    terms, zone = stored_terms(loan.terms_id), timezone.get_default_timezone()
    for charge in loan.charges.order_by("pk"):
        if charge.overdue_since:
            excess = charge.amount - charge.reversed - fine(terms, charge.overdue_since, returned_at, zone)
            cash.reverse(charge, "The item was back before the renewal.", at_most=max(0, excess))


def _action(loan: Loan, moment: datetime, offline: bool) -> Action:
    if offline:
        return Action.OFFLINE_RETURN
    if current_actor().channel == Channel.SIP2:
        return Action.SELF_CHECK_RETURN
    late = Action.LATE_RECALL_RETURN if loan.recalled_at else Action.LATE_RETURN
    actions = {Lateness.ON_TIME: Action.RETURN, Lateness.IN_GRACE: Action.GRACE_RETURN, Lateness.LATE: late}
    return actions[lateness(stored_terms(loan.terms_id), loan.due_at, moment)]


def locked_loan_of(item: Item) -> Loan | None:
    """The patron is locked before the item, yet only the loan tells who that is. So look, lock, look again."""
    seen = open_loan_of(item)
    if not connection.features.has_select_for_update:
        return seen
    lock_row(Patron, seen and seen.patron_id)
    lock_item(item.pk)
    loan = open_loan_of(item)
    if loan and loan != seen:
        raise Refused(Reason("just_lent", "This item was lent at another desk just now. Scan it again."))
    return loan


@operation
def return_item(item: Item, returned_at: datetime | None = None, *, offline: bool = False) -> Return:
    moment = past_or_now(returned_at, "returned_at")
    logged_at = moment if offline else None
    if not (loan := locked_loan_of(item)):
        arrived = Transit.objects.filter(item=item.pk).exists()
        story = (
            f"{named(item)} {'arrived from transit' if arrived else 'was handed in, but was not on loan'}."
        )
        log_item(Action.NOT_ON_LOAN_RETURN, item, story, logged_at)
        return Return(item, None, Action.NOT_ON_LOAN_RETURN, 0, route(item))
    if moment < loan.loaned_at.replace(second=0, microsecond=0):
        raise ValidationError({"returned_at": f"The item was only lent at {when(loan.loaned_at)}."})

    was_lost, action, amount = (
        loan.status == Loan.Status.LOST,
        _action(loan, moment, offline),
        fine_at(loan, moment),
    )
    loan.status, loan.ended_at = Loan.Status.RETURNED, moment
    loan.save(update_fields=["status", "ended_at"])
    log(action, loan, f"Returned {named(loan)} on {when(moment)}, due {when(loan.due_at)}.", at=logged_at)
    announce_loan(EventType.LOAN_RETURNED, loan)
    onward = route(item, loan)
    cash.charge_for_loan(loan, Charge.Kind.FINE, amount)
    _cut_renewal_fines(loan, moment)
    if was_lost:
        cash.reverse_all(loan, [Charge.Kind.REPLACEMENT], "The item was returned.")
    return Return(item, loan, action, amount, onward)


@operation
def receive(item: Item) -> Return:
    """A return that insists on the item being in transit. By default it arrives at its destination."""
    lock_item(item.pk)
    if not (transit := Transit.objects.filter(item=item.pk).first()):
        raise Refused(Reason("not_in_transit", "This item is not in transit."))
    with acting(sublibrary=current_actor().sublibrary or transit.destination):
        return return_item(item)


@operation
def record_in_house_use(item: Item) -> None:
    lock_item(item.pk)
    if open_loan_of(item):
        raise Refused(Reason("on_loan", "This item is on loan. Return it instead."))
    log_item(Action.IN_HOUSE_USE, item, f"{named(item)} was used in the library.")


@operation
def change_return_date(loan: Loan, returned_at: datetime, note: str = "") -> Loan:
    """Corrects the date, and with it the fine."""
    loan, moment = locked(loan), past_or_now(returned_at, "returned_at")
    if not loan.returned_at or not loan.patron_id:
        raise Refused(
            Reason(
                "not_returned", "Only a returned loan that still has its patron has a return date to change."
            )
        )
    if moment < loan.loaned_at.replace(second=0, microsecond=0):
        raise ValidationError({"returned_at": f"The item was only lent at {when(loan.loaned_at)}."})
    if moment == loan.returned_at:
        return loan
    story = f"Return of {named(loan)} moved from {when(loan.returned_at)} to {when(moment)}."
    loan.ended_at = moment
    loan.save(update_fields=["ended_at"])
    log(Action.RETURN_DATE_CHANGED, loan, because(story, note))
    fines = list(loan.charges.filter(kind=Charge.Kind.FINE).order_by("-pk"))
    excess = sum(one.amount - one.reversed for one in fines) - fine_at(loan, moment)
    cash.charge_for_loan(loan, Charge.Kind.FINE, max(0, -excess))
    for one in fines:
        excess -= cash.reverse(one, "The return date was changed.", at_most=max(0, excess))
    _cut_renewal_fines(loan, moment)
    return loan
