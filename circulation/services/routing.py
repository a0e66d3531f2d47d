"""Where an item goes when it comes to hand: to a hold, back home, or onto the shelf."""

from dataclasses import dataclass

from django.utils import timezone

from catalog.models import Item
from circulation.availability import Copy, copy_of
from circulation.letters.writing import write_hold_letter
from circulation.models import Action, Hold, LetterKind, Loan, Transit, Uncollected
from circulation.policy import Policy, case_of, circulation_policy
from circulation.queues import has_run_out, is_welcome, next_in_line
from circulation.services.logger import log, log_item, named
from journal.actors import current_actor
from libraries.directory import directory
from libraries.ownership import is_own

_USUAL_SHELF_DAYS = 7


@dataclass(frozen=True)
class Route:
    destination: str
    in_transit: bool
    hold: Hold | None
    held_back: str = ""  # The name of a process status that keeps it off the shelf.

    @property
    def needs_staff(self) -> bool:
        return bool(self.hold or self.in_transit or self.held_back)

    @property
    def sentence(self) -> str:
        marked = f" It is marked “{self.held_back}”." if self.held_back else ""
        if self.in_transit:
            return f"Send it to {directory().name_of(self.destination)}{' for a hold' if self.hold else ''}.{marked}"
        if self.hold:
            return f"Put it on the hold shelf as {self.hold.mark}."
        return f"Do not reshelve it.{marked}" if marked else "Reshelve it."


def next_sequence(item: Item) -> int:
    used = set(item.holds.open().values_list("sequence", flat=True))
    return next(number for number in range(1, len(used) + 2) if number not in used)


def attach(hold: Hold, item: Item) -> None:
    """Gives the hold this copy's key, title and place. The caller saves it."""
    if hold.item_id != item.pk:
        hold.sequence = next_sequence(item)
    hold.take_item(item)
    hold.record_id, hold.description = item.record_id, item.description
    if is_welcome(hold, item.sublibrary_id, places := directory()):
        hold.sublibrary, hold.library = item.sublibrary_id, places.library_of(item.sublibrary_id)


def forget_whereabouts(copy: Copy) -> None:
    """It is in someone's hand now, or nobody knows where."""
    for note in filter(None, [copy.transit, copy.uncollected]):
        note.delete()


def leave_on_hold_shelf(hold: Hold) -> None:
    """For a hold that gives up its copy, which stays where it is until someone scans it."""
    if hold.status == Hold.Status.READY and hold.item_id:
        Uncollected(item_id=hold.item_id, sublibrary=hold.pickup, mark=hold.mark).save()


def back_into_queue(hold: Hold, cause: str) -> None:
    was_ready = hold.status == Hold.Status.READY
    hold.status, hold.shelf_until, hold.ready_at, hold.ended_at = Hold.Status.WAITING, None, None, None
    hold.save()
    log(Action.HOLD_REQUEUED, hold, f"The hold on {named(hold)} waits again. {cause}")
    if was_ready:
        write_hold_letter(hold, LetterKind.HOLD_DELAYED)


def end_unfilled(
    hold: Hold, status: Hold.Status, action: Action, story: str, letter: LetterKind | None
) -> Hold:
    leave_on_hold_shelf(hold)
    hold.status, hold.ended_at = status, timezone.now()
    hold.save(update_fields=["status", "ended_at"])
    log(action, hold, story)
    if letter:
        write_hold_letter(hold, letter)
    return hold


def expire(hold: Hold) -> Hold:
    cause = "was not picked up in time" if hold.status == Hold.Status.READY else "is no longer wanted"
    return end_unfilled(
        hold, Hold.Status.EXPIRED, Action.HOLD_EXPIRED, f"{named(hold)} {cause}.", LetterKind.HOLD_EXPIRED
    )


def _place_of_scan(item: Item) -> str:
    """With no desk named, wherever the item belongs, unless that is another library."""
    places = directory()
    own = [code for code in places.sublibraries if is_own(places.library_of(code))]
    return current_actor().sublibrary or (
        item.sublibrary_id if item.sublibrary_id in own or not own else own[0]
    )


def route(item: Item, loan: Loan | None = None, here: str = "") -> Route:
    """The caller holds the item's lock. `loan` is the one that has just ended."""
    here, policy = here or _place_of_scan(item), circulation_policy()
    copy = copy_of(item, policy.statuses.allowance(item), lock=True)
    if (earlier := copy.set_aside_for) and has_run_out(earlier):
        expire(earlier)
        copy = copy_of(item, copy.allows)
    forget_whereabouts(copy)
    hold = next_in_line(copy, policy)
    destination = hold.pickup if hold else item.sublibrary_id
    if hold:
        attach(hold, item)
    if destination != here:
        Transit.objects.create(item=item, origin=here, destination=destination)
        story = f"{named(item)} is in transit from {here} to {destination}."
        log(Action.IN_TRANSIT, loan, story) if loan else log_item(Action.IN_TRANSIT, item, story)
        if hold:
            _send_for(hold, story)
    elif hold and hold.status != Hold.Status.READY:
        _put_on_hold_shelf(hold, item, policy)
    return Route(destination, destination != here, hold, copy.allows.name if copy.allows.held_back else "")


def _send_for(hold: Hold, story: str) -> None:
    if hold.status == Hold.Status.READY:
        write_hold_letter(hold, LetterKind.HOLD_DELAYED)
    hold.status, hold.shelf_until, hold.ready_at = Hold.Status.TRANSIT, None, None
    hold.save()
    log(Action.HOLD_CHANGED, hold, story)


def _put_on_hold_shelf(hold: Hold, item: Item, policy: Policy) -> None:
    local = hold.patron and hold.patron.local_record(item.sublibrary_id, hold.library)
    rule = policy.rule_for(case_of(item, local.status_id if local else ""))
    days = rule.hold_shelf_days if rule else _USUAL_SHELF_DAYS
    hold.status, hold.ready_at = Hold.Status.READY, timezone.now()
    hold.shelf_until = policy.places.calendar(hold.pickup).days_after(timezone.localdate(), days)
    hold.save()
    log(
        Action.HOLD_READY,
        hold,
        f"{named(hold)} is on the hold shelf at {hold.pickup} until {hold.shelf_until}.",
        shelf_until=hold.shelf_until,
        waited_days=max(0, (timezone.localdate() - timezone.localdate(hold.placed_at)).days),
    )
    write_hold_letter(hold)
