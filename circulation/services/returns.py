"""Taking items back, whether or not they are on loan."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import connection
from django.utils import timezone

from catalog.models import Item
from catalog.statuses import statuses
from circulation.availability import copy_of
from circulation.models import Action, Charge, Loan, Transit
from circulation.policy import circulation_policy, stored_terms
from circulation.rules.fines import Lateness, lateness
from circulation.services import cash
from circulation.services.locks import lock_item, locked, locked_item, locked_own, open_loan_of
from circulation.services.logger import announce_loan, because, log, log_item, named, when
from circulation.services.losses import unmark_missing, unreturned_loss
from circulation.services.moments import past_or_now
from circulation.services.overrides import excuse_lower_fine
from circulation.services.routing import Route, route
from common.db.bulk import lock_row
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.actors import Channel, acting, current_actor
from journal.operations import operation
from libraries.directory import directory
from libraries.ownership import require_own
from patrons.models import Patron


@dataclass(frozen=True)
class Return:
    item: Item
    loan: Loan | None
    action: Action
    fine: int
    route: Route
    was_missing: bool = False
    was_lost: bool = False
    arrived: bool = False  # From transit.


def fine_at(loan: Loan, moment: datetime, due_at: datetime | None = None) -> int:
    """The fine that a return at that moment brings. It stops growing when a loan is lost or claimed."""
    until = min(moment, loan.fines_stop_at or moment)
    amount = circulation_policy().late_fine(
        loan, due_at or loan.due_at, until, recalled=loan.recalled_at is not None
    )
    local = amount and loan.patron and loan.patron.local_record(loan.sublibrary, loan.library)
    return 0 if local and local.exempt_from_fines else amount


def _excess_renewal_fines(loan: Loan, returned_at: datetime) -> Iterator[tuple[Charge, int]]:
    """A batch may have renewed the loan, and charged for the days, while the item lay in the book drop."""
    if loan.renewed_at and loan.renewed_at > returned_at:
        for charge in loan.charges.order_by("pk"):
            if charge.overdue_since:
                due = circulation_policy().late_fine(loan, charge.overdue_since, returned_at)
                yield charge, max(0, charge.amount - charge.reversed - due)


def _cut_renewal_fines(loan: Loan, returned_at: datetime) -> None:
    for charge, excess in _excess_renewal_fines(loan, returned_at):
        cash.reverse(charge, "The item was back before the renewal.", at_most=excess)


def _excuse_backdating(loan: Loan, before: int, after: int, moment: datetime) -> list[Reason]:
    if (before := before + sum(excess for _, excess in _excess_renewal_fines(loan, moment))) > after:
        require_own(loan.library, loan)
    return excuse_lower_fine(before, after)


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
    loan = locked_loan_of(item) or _locked_settled_loss(item)
    item = locked_item(item)
    was_missing = bool(item.process_status_id) and statuses().allowance(item).missing
    if not loan:
        arrived = Transit.objects.filter(item=item.pk).exists()
        how = (
            "was found"
            if was_missing
            else "arrived from transit"
            if arrived
            else "was scanned, and was not on loan"
        )
        log_item(Action.NOT_ON_LOAN_RETURN, item, f"{named(item)} {how}.", logged_at)
        if (
            was_missing
            and (last := item.loans.order_by("pk").last())
            and last.status == Loan.Status.DELETED
            and last.patron_id
        ):
            cash.reverse_all(last, [Charge.Kind.REPLACEMENT], "The item was found.")
        unmark_missing(item)
        return Return(item, None, Action.NOT_ON_LOAN_RETURN, 0, route(item), was_missing, arrived=arrived)

    was_lost = loan.status == Loan.Status.LOST
    action, amount = _end_loan(loan, moment, offline)
    unmark_missing(item)
    onward = route(item, loan)
    _settle_return(loan, amount, was_lost)
    return Return(item, loan, action, amount, onward, was_missing, was_lost)


def _locked_settled_loss(item: Item) -> Loan | None:
    loan = unreturned_loss(item.pk)
    return locked(loan) if loan else None


def _end_loan(loan: Loan, moment: datetime, offline: bool) -> tuple[Action, int]:
    """Gives the kind of return, and its fine."""
    if moment < loan.loaned_at.replace(second=0, microsecond=0):
        raise ValidationError({"returned_at": f"The item was only lent at {when(loan.loaned_at)}."})
    action, amount = _action(loan, moment, offline), fine_at(loan, moment)
    lowered = (
        []
        if offline
        else _excuse_backdating(
            loan, fine_at(loan, timezone.now()) if _is_earlier(moment) else amount, amount, moment
        )
    )
    loan.status, loan.ended_at = Loan.Status.RETURNED, moment
    loan.save(update_fields=["status", "ended_at"])
    story = f"Returned {named(loan)} on {when(moment)}, due {when(loan.due_at)}."
    marks = {"backdated": True} if _is_earlier(moment) and not offline else {}
    log(
        action,
        loan,
        story,
        lowered,
        moment if offline else None,
        returned_at=moment,
        due_at=loan.due_at,
        **marks,
    )
    announce_loan(EventType.LOAN_RETURNED, loan)
    return action, amount


def _is_earlier(moment: datetime) -> bool:
    """A minute may turn while a return is being made, which is no back-dating."""
    return (timezone.now() - moment).total_seconds() > 60


def _settle_return(loan: Loan, amount: int, was_lost: bool) -> None:
    assert loan.ended_at
    cash.charge_for_loan(loan, Charge.Kind.FINE, amount)
    _cut_renewal_fines(loan, loan.ended_at)
    if was_lost:
        cash.reverse_all(loan, [Charge.Kind.REPLACEMENT], "The item was returned.")


@operation
def note_found(item: Item) -> Item:
    """For a missing copy that is scanned for something other than a return. Whoever lost it gets their refund."""
    if loan := _locked_settled_loss(item):
        if loan.is_open:
            return item
        _settle_return(loan, _end_loan(loan, timezone.now(), offline=False)[1], was_lost=True)
    unmark_missing(item := locked_item(item))
    return item


@operation
def receive(item: Item) -> Return:
    """A return that insists on the item being in transit. By default it arrives at its destination."""
    lock_item(item.pk)
    if not (transit := Transit.objects.filter(item=item.pk).first()):
        raise Refused(Reason("not_in_transit", "This item is not in transit."))
    here = current_actor().sublibrary or transit.destination
    require_own(directory().library_of(here), directory().name_of(here))
    with acting(sublibrary=here):
        return return_item(item)


@operation
def record_in_house_use(item: Item) -> None:
    copy = copy_of(item := locked_item(item))
    if copy.loan:
        raise Refused(Reason("on_loan", "This item is on loan. Return it instead."))
    if copy.allows.missing:
        note_found(item)
    log_item(Action.IN_HOUSE_USE, item, f"{named(item)} was used in the library.")


@operation
def change_return_date(loan: Loan, returned_at: datetime, note: str = "") -> Loan:
    """Corrects the date, and with it the fine."""
    loan, moment = locked_own(loan), past_or_now(returned_at, "returned_at")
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
    fines = list(loan.charges.filter(kind=Charge.Kind.FINE).order_by("-pk"))
    charged, due = sum(one.amount - one.reversed for one in fines), fine_at(loan, moment)
    lowered, excess = _excuse_backdating(loan, charged, due, moment), charged - due
    log(
        Action.RETURN_DATE_CHANGED,
        loan,
        because(story, note),
        lowered,
        returned_at=moment,
        old_returned_at=loan.returned_at,
    )
    loan.ended_at = moment
    loan.save(update_fields=["ended_at"])
    cash.charge_for_loan(loan, Charge.Kind.FINE, max(0, -excess))
    for one in fines:
        excess -= cash.reverse(one, "The return date was changed.", at_most=max(0, excess))
    _cut_renewal_fines(loan, moment)
    return loan
