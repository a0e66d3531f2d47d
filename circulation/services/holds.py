from collections.abc import Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Item, Record
from circulation.availability import Copy, copies, copy_of
from circulation.models import Action, Hold, LetterKind, Loan, Uncollected
from circulation.policy import Policy, case_of, circulation_policy
from circulation.queues import has_run_out, last_shelf_day, rules_offer
from circulation.rules.blocks import hold_limit_block
from circulation.services.locks import lock_item, locked_item, locked_own
from circulation.services.logger import because, log, named
from circulation.services.overrides import enforce
from circulation.services.routing import (
    attach,
    back_into_queue,
    end_unfilled,
    expire,
    leave_on_hold_shelf,
    next_sequence,
)
from circulation.services.standing import Borrower, borrower_for
from common.refusals import Reason, Refused
from journal.actors import Channel, current_actor
from journal.operations import operation
from libraries.directory import directory
from patrons.models import Patron

_BY_PATRON = (Channel.OPAC, Channel.DLF, Channel.X_SERVICES)


def readiness(copy: Copy) -> tuple[bool, bool, float, int]:
    """Sorts copies: one on the shelf, then those due back first, then those that are held back."""
    return (
        copy.allows.held_back,
        not copy.is_available,
        copy.loan.due_at.timestamp() if copy.loan else 0,
        copy.item.pk,
    )


def requestable_copies(record_id: int, description: str) -> list[Copy]:
    held = copies(Item.objects.filter(record=record_id, description=description))
    return sorted((copy for copy in held if copy.may_be_requested and copy.state != "missing"), key=readiness)


def likeliest_copy(
    record: Record, description: str = "", patron: Patron | None = None, pickup: str = ""
) -> Item:
    """For a hold on any copy. If there is one that the patron's rules offer, it is that."""
    if found := [copy.item for copy in requestable_copies(record.pk, description)]:
        policy = circulation_policy()
        offered = (
            one for one in found if patron and rules_offer(one, patron.sponsor or patron, pickup, policy)
        )
        return next(offered, found[0])
    raise Refused(Reason("not_requestable", _("No copy of this title can be requested.")))


def hold_blocks(borrower: Borrower, item: Item, policy: Policy) -> Iterator[Reason]:
    yield from borrower.blocks
    copy = copy_of(item, policy.statuses.allowance(item))
    yield from copy.obstacles("request", borrower.patron.pk)
    yield from hidden_from_patrons(copy)
    if any(
        (one.patron_id, one.description) == (borrower.patron.pk, item.description) and not _is_stale(one)
        for one in copy.title_holds
    ):
        yield Reason("already_requested", _("There is already a hold on this title for this card."))
    yield from _rule_blocks(borrower, copy, policy)


def _rule_blocks(borrower: Borrower, copy: Copy, policy: Policy) -> Iterator[Reason]:
    case = case_of(copy.item, borrower.standing.status)
    rule = policy.rule_for(case)
    if not policy.pickup_places(case, copy.is_on_shelf) or (
        not rule and policy.places.has_own_rules_only(case.sublibrary)
    ):
        yield hold_limit_block(0)
    elif rule and rule.hold_limit is not None:
        alike = rule.counted_with(sublibrary=case.sublibrary, item__status=case.item_status)
        if sum(not _is_stale(one) for one in borrower.patron.holds.open().filter(**alike)) >= rule.hold_limit:
            yield hold_limit_block(rule.hold_limit)


def pickup_places(patron: Patron, item: Item, policy: Policy) -> list[str]:
    """Where this patron may pick up this copy, the usual place first."""
    local = (patron.sponsor or patron).local_record(item.sublibrary_id, "", policy.places)
    is_on_shelf = bool(policy.pickup_rules) and copy_of(item).is_on_shelf
    places = policy.pickup_places(case_of(item, local.status_id if local else ""), is_on_shelf)
    return sorted(places, key=lambda code: (code != patron.home_library, code != item.sublibrary_id))


def _pickup_blocks(pickup: str, allowed: list[str]) -> Iterator[Reason]:
    if allowed and pickup not in allowed:
        names = ", ".join(map(directory().name_of, allowed))
        sentence = _("This item can only be picked up at: %(places)s.") % {"places": names}
        yield Reason("pickup_place", sentence, overridable=True)


def _is_stale(hold: Hold) -> bool:
    return hold.status == Hold.Status.WAITING and hold.has_lapsed


def hidden_from_patrons(copy: Copy) -> Iterator[Reason]:
    """A patron who names a barcode gets no further than the OPAC would take them."""
    if current_actor().channel in (*_BY_PATRON, Channel.SIP2) and not (
        copy.allows.shown and copy.item.record.is_public
    ):
        yield Reason("not_requestable", _("This item cannot be requested."))


def pickup_place(pickup: str, patron: Patron, item: Item, policy: Policy) -> str:
    chosen = pickup or next(iter(pickup_places(patron, item, policy)), item.sublibrary_id)
    return policy.places.known_sublibrary(chosen, "pickup").code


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
    _check_not_past(wanted_until, "wanted_until")
    policy = circulation_policy()
    borrower = borrower_for(patron, item.sublibrary_id, "request", policy)
    item = locked_item(item)
    if any_copy and (suitable := requestable_copies(item.record_id, item.description)):
        item = item if item in [copy.item for copy in suitable] else locked_item(suitable[0].item)
    elif any_copy:
        any_copy = False  # With no copy to choose from, only an override can place it, and on this one.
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
    overridden = enforce(
        [
            *hold_blocks(borrower, item, policy),
            *_pickup_blocks(hold.pickup, pickup_places(patron, item, policy)),
        ]
    )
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
    if (hold := locked_own(hold)).ended_at:
        raise Refused(Reason("hold_ended", _("This hold has already ended.")))
    return hold


@operation
def cancel_hold(hold: Hold, note: str = "", *, tell: bool = True) -> Hold:
    """The patron gets a letter, unless they cancelled it themselves."""
    hold, channel = _locked_open(hold), current_actor().channel
    action = Action.HOLD_DELETED_IN_OPAC if channel in _BY_PATRON else Action.HOLD_DELETED
    letter = LetterKind.HOLD_CANCELLED if tell and channel not in (*_BY_PATRON, Channel.SIP2) else None
    story = because(f"Hold on {named(hold)} cancelled.", note)
    return end_unfilled(hold, Hold.Status.CANCELLED, action, story, letter)


def expired_holds() -> Q:
    today = timezone.localdate()
    return Q(status=Hold.Status.READY, shelf_until__lt=today) | Q(
        status=Hold.Status.WAITING, wanted_until__lt=today
    )


@operation
def expire_hold(hold: Hold) -> Hold:
    """One whose last day on the shelf turned out to be closed gets the next open day instead."""
    hold = _locked_open(hold)
    if not Hold.objects.filter(expired_holds(), pk=hold.pk).exists():
        raise Refused(Reason("not_expired", "The hold has not run out after all."))
    if hold.status == Hold.Status.READY and (reopening := last_shelf_day(hold)) >= timezone.localdate():
        return keep_on_shelf(hold, reopening)
    return expire(hold)


def keep_on_shelf(hold: Hold, until: date) -> Hold:
    story = (
        f"{named(hold)} stays on the hold shelf until {until}, not {hold.shelf_until}: the library is closed."
    )
    return _changed(hold, story, shelf_until=until)


def _changed(hold: Hold, story: str, **values: object) -> Hold:
    if any(getattr(hold, name) != value for name, value in values.items()):
        old = {f"old_{name}": getattr(hold, name) for name in values}
        vars(hold).update(values)
        hold.save(update_fields=list(values))
        log(Action.HOLD_CHANGED, hold, story, (), None, **values, **old)
    return hold


def _locked_waiting(hold: Hold) -> Hold:
    if (hold := _locked_open(hold)).is_set_aside:
        raise Refused(Reason("hold_set_aside", _("The item has already been set aside for this hold.")))
    return hold


def _check_not_past(day: date | None, field: str) -> None:
    if day and day < timezone.localdate():
        raise ValidationError({field: _("This date has already passed.")})


@operation
def change_hold(hold: Hold, pickup: str = "", wanted_until: date | None = None) -> Hold:
    """Change where a waiting hold is picked up, or until when it is wanted."""
    _check_not_past(wanted_until, "wanted_until")
    hold = _locked_waiting(hold)
    pickup = directory().known_sublibrary(pickup or hold.pickup, "pickup").code
    if pickup != hold.pickup and hold.patron and hold.item:
        enforce(
            _pickup_blocks(
                pickup, pickup_places(hold.patron, hold.item, circulation_policy()) or [hold.pickup]
            )
        )
    _changed(hold, f"Pickup of {named(hold)} moved from {hold.pickup} to {pickup}.", pickup=pickup)
    story = f"{named(hold)} is now wanted until {wanted_until}."
    return _changed(hold, story, wanted_until=wanted_until or hold.wanted_until)


@operation
def suspend_hold(hold: Hold, until: date | None = None) -> Hold:
    """It keeps its place, and is passed over up to that day, or until it is resumed."""
    _check_not_past(until, "until")
    hold = _locked_waiting(hold)
    story = f"Hold on {named(hold)} suspended{f' until {until}' if until else ''}."
    return _changed(hold, story, suspended=True, suspended_until=until)


@operation
def resume_hold(hold: Hold) -> Hold:
    hold = _locked_open(hold)
    return _changed(hold, f"Hold on {named(hold)} resumed.", suspended=False, suspended_until=None)


@operation
def move_hold(hold: Hold, place: int) -> Hold:
    """Move a hold to this place among those that wait for the same title."""
    hold = _locked_waiting(hold)
    queue = list(hold.title_queue().select_for_update(no_key=True))
    waiting = [one for one in queue if hold.competes_with(one)]
    if not 1 <= place <= len(waiting):
        raise ValidationError({"place": f"Give a place from 1 to {len(waiting)}."})
    if (was := waiting.index(hold) + 1) == place:
        return hold
    target = queue.index(waiting[place - 1])
    queue.remove(hold)
    queue.insert(target, hold)
    # Below zero, so that a new hold joins at the end.
    for rank, one in enumerate(queue, -len(queue)):
        Hold.objects.filter(pk=one.pk).update(rank=rank)
    log(Action.HOLD_CHANGED, hold, f"Hold on {named(hold)} moved from place {was} to place {place}.")
    hold.refresh_from_db()
    return hold


def settle_queue(copy: Copy, loan: Loan) -> None:
    """After a loan: the borrower's hold on the copy or its title is fulfilled, and anyone else's waits again."""
    for hold in copy.title_holds:
        is_for_this_copy = hold.item_id == copy.item.pk
        is_for_title = hold.any_copy and hold.description == copy.item.description
        if hold.patron_id in (loan.patron_id, loan.proxy) and (is_for_this_copy or is_for_title):
            if not is_for_this_copy:
                lock_item(hold.item_id)
                hold.refresh_from_db()
                leave_on_hold_shelf(hold)
                attach(hold, copy.item)
            hold.status, hold.ended_at = Hold.Status.FULFILLED, timezone.now()
            hold.save()
            log(Action.HOLD_FULFILLED, hold, f"{named(hold)} is picked up, as loan {loan.number}.")
        elif hold.is_set_aside and is_for_this_copy and has_run_out(hold):
            expire(hold)
            Uncollected.objects.filter(item=copy.item).delete()
        elif hold.is_set_aside and is_for_this_copy:
            back_into_queue(hold, "The copy was lent to someone else.")
