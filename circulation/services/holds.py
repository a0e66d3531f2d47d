from collections.abc import Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import F, Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Item, Record
from circulation.models import Action, Hold, Loan
from circulation.policy import Policy, circulation_policy
from circulation.services.locks import lock_item, locked
from circulation.services.logger import because, log, named
from circulation.services.overrides import enforce
from circulation.services.routing import next_sequence, route
from circulation.services.standing import Borrower, borrower_for
from common.refusals import Reason, Refused
from journal.actors import Channel, current_actor
from journal.operations import operation
from patrons.models import Patron

_BY_PATRON = (Channel.OPAC, Channel.DLF, Channel.X_SERVICES)


def likeliest_copy(record: Record, description: str = "") -> Item:
    """For a hold on any copy: one on the shelf, else the one due back first."""
    copies = record.items.filter(
        status__requestable=True, status__loanable=True, description=description
    ).annotate(due_back=Min("loans__due_at", filter=Q(loans__ended_at=None)))
    if (
        copy := copies.exclude(loans__status="lost")
        .order_by(F("due_back").asc(nulls_first=True), "pk")
        .first()
    ):
        return copy
    raise Refused(Reason("not_requestable", _("No copy of this title can be requested.")))


def hold_blocks(borrower: Borrower, item: Item, policy: Policy) -> Iterator[Reason]:
    yield from borrower.blocks
    if not policy.item_statuses[item.status_id].requestable:
        yield Reason("not_requestable", _("This item cannot be requested."), overridable=True)
    if borrower.patron.holds.open().filter(record=item.record_id, description=item.description).exists():
        yield Reason("already_requested", _("There is already a hold on this title for this card."))
    if borrower.patron.loans.open().filter(item=item).exists():
        yield Reason("already_lent", _("This item is already on loan to this card."))


def pickup_place(pickup: str, patron: Patron, item: Item, policy: Policy) -> str:
    usual = patron.home_library if patron.home_library in policy.places.sublibraries else item.sublibrary_id
    return policy.places.known_sublibrary(pickup or usual, "pickup").code


@operation
def place_hold(
    patron: Patron,
    item: Item,
    pickup: str = "",
    *,
    any_copy: bool = False,
    wanted_until: date | None = None,
    note: str = "",
) -> Hold:
    if wanted_until and wanted_until < timezone.localdate():
        raise ValidationError({"wanted_until": _("This date has already passed.")})
    policy = circulation_policy()
    borrower = borrower_for(patron, item.sublibrary_id, "request", policy)
    lock_item(item.pk)
    hold = Hold(
        patron=borrower.patron,
        user_library=borrower.patron.user_library,
        record_id=item.record_id,
        sequence=next_sequence(item),
        any_copy=any_copy,
        description=item.description,
        sublibrary=item.sublibrary_id,
        library=policy.places.library_of(item.sublibrary_id),
        pickup=pickup_place(pickup, patron, item, policy),
        wanted_until=wanted_until,
        note=note,
    )
    hold.clean_fields(exclude=[field.name for field in Hold._meta.fields if field.name != "note"])
    overridden = enforce(hold_blocks(borrower, item, policy))
    hold.take_item(item)
    hold.save()
    log(
        Action.HOLD_PLACED,
        hold,
        f"Hold on {'any copy of ' * any_copy}{named(hold)}, to pick up at {hold.pickup}.",
        overridden,
    )
    return hold


def _locked_open(hold: Hold) -> Hold:
    if (hold := locked(hold)).ended_at:
        raise Refused(Reason("hold_ended", _("This hold has already ended.")))
    return hold


def _end(hold: Hold, status: Hold.Status) -> None:
    hold.status, hold.ended_at = status, timezone.now()
    hold.save(update_fields=["status", "ended_at"])


def _end_unfilled(hold: Hold, status: Hold.Status, action: Action, story: str) -> Hold:
    was_on_shelf = hold.status == Hold.Status.READY
    _end(hold, status)
    log(action, hold, story)
    if was_on_shelf and hold.item:
        route(hold.item, here=hold.pickup)
    return hold


@operation
def cancel_hold(hold: Hold, note: str = "") -> Hold:
    hold = _locked_open(hold)
    action = Action.HOLD_DELETED_IN_OPAC if current_actor().channel in _BY_PATRON else Action.HOLD_DELETED
    return _end_unfilled(
        hold, Hold.Status.CANCELLED, action, because(f"Hold on {named(hold)} cancelled.", note)
    )


def expired_holds() -> Q:
    today = timezone.localdate()
    return Q(status=Hold.Status.READY, shelf_until__lt=today) | Q(
        status=Hold.Status.WAITING, wanted_until__lt=today
    )


@operation
def expire_hold(hold: Hold) -> Hold:
    hold = _locked_open(hold)
    if not Hold.objects.filter(expired_holds(), pk=hold.pk).exists():
        raise Refused(Reason("not_expired", "The hold has not run out after all."))
    cause = "was not picked up in time" if hold.status == Hold.Status.READY else "is no longer wanted"
    return _end_unfilled(hold, Hold.Status.EXPIRED, Action.HOLD_EXPIRED, f"{named(hold)} {cause}.")


@operation
def change_hold(hold: Hold, pickup: str = "", wanted_until: date | None = None) -> Hold:
    hold = _locked_open(hold)
    if hold.is_set_aside:
        raise Refused(Reason("hold_set_aside", _("The item has already been set aside for this hold.")))
    hold.pickup = circulation_policy().places.known_sublibrary(pickup or hold.pickup, "pickup").code
    hold.wanted_until = wanted_until or hold.wanted_until
    hold.save(update_fields=["pickup", "wanted_until"])
    return hold


def back_into_queue(hold: Hold) -> None:
    hold.status, hold.shelf_until, hold.ended_at = Hold.Status.WAITING, None, None
    hold.save(update_fields=["status", "shelf_until", "ended_at"])


def settle_queue(queue: list[Hold], loan: Loan) -> None:
    """After a loan: the borrower's own hold is fulfilled, and anyone else's waits again."""
    for hold in queue:
        if hold.patron_id == loan.patron_id:
            _end(hold, Hold.Status.FULFILLED)
        elif hold.is_set_aside:
            back_into_queue(hold)
