"""Where an item goes when it comes to hand: to a hold, back home, or onto the shelf."""

from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone

from catalog.models import Item
from circulation.letters.writing import write_hold_letter
from circulation.models import Action, Hold, Loan, Transit
from circulation.policy import circulation_policy
from circulation.services.locks import queue_of
from circulation.services.logger import log, log_item, named
from common.db.bulk import delete_row
from journal.actors import current_actor
from libraries.directory import directory

_USUAL_SHELF_DAYS = 7


@dataclass(frozen=True)
class Route:
    destination: str
    in_transit: bool
    hold: Hold | None

    @property
    def sentence(self) -> str:
        if self.in_transit:
            return f"Send it to {directory().name_of(self.destination)}{' for a hold' if self.hold else ''}."
        return f"Put it on the hold shelf (hold {self.hold.number})." if self.hold else "Reshelve it."


def next_sequence(item: Item) -> int:
    used = set(item.holds.open().values_list("sequence", flat=True))
    return next(number for number in range(1, len(used) + 2) if number not in used)


def _hold_to_fill(item: Item) -> Hold | None:
    today = timezone.localdate()
    queue = queue_of(item, lock=True)
    wanted = (hold for hold in queue if not hold.wanted_until or hold.wanted_until >= today)
    return next((hold for hold in queue if hold.is_set_aside), next(wanted, None))


def route(item: Item, loan: Loan | None = None, here: str = "") -> Route:
    """The caller holds the item's lock. `loan` is the one that has just ended."""
    here = here or current_actor().sublibrary or item.sublibrary_id
    hold = _hold_to_fill(item)
    destination = hold.pickup if hold else item.sublibrary_id
    if not loan:
        delete_row(Transit, item.pk)
    if hold and hold.item_id != item.pk:
        hold.sequence = next_sequence(item)
        hold.take_item(item)
    if destination != here:
        Transit.objects.create(item=item, origin=here, destination=destination)
        story = f"{named(item)} is in transit from {here} to {destination}."
        log(Action.IN_TRANSIT, loan, story) if loan else log_item(Action.IN_TRANSIT, item, story)
        if hold:
            hold.status, hold.shelf_until = Hold.Status.TRANSIT, None
            hold.save()
    elif hold and hold.status != Hold.Status.READY:
        _put_on_hold_shelf(hold, item)
    return Route(destination, destination != here, hold)


def _put_on_hold_shelf(hold: Hold, item: Item) -> None:
    policy = circulation_policy()
    local = hold.patron and hold.patron.local_record(item.sublibrary_id, hold.library)
    rules = policy.matching_rules(item.sublibrary_id, item.status_id, local.status_id if local else "")
    last_day = timezone.localdate() + timedelta(rules[0].hold_shelf_days if rules else _USUAL_SHELF_DAYS)
    hold.status, hold.shelf_until = (
        Hold.Status.READY,
        policy.places.calendar(hold.pickup).next_open_day(last_day),
    )
    hold.save()
    log(
        Action.HOLD_READY,
        hold,
        f"{named(hold)} is on the hold shelf at {hold.pickup} until {hold.shelf_until}.",
    )
    write_hold_letter(hold)
