"""Which copy should go to which hold. Nothing here writes: a book is set aside only when it is scanned."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from catalog.call_numbers import shelf_key, volume_key
from catalog.models import Item
from circulation.availability import Copy, copies, copies_by_record
from circulation.models import Hold, Loan, Uncollected
from circulation.policy import Policy, case_of, circulation_policy
from common.batches import batched
from libraries.directory import Directory, directory
from patrons.models import Patron


class Match(NamedTuple):
    hold: Hold
    copy: Copy


def is_welcome(hold: Hold, place: str, places: Directory) -> bool:
    """Where the patron is registered, and where an override let them place the hold."""
    return place == hold.sublibrary or bool(hold.patron and hold.patron.local_record(place, "", places))


def last_shelf_day(hold: Hold) -> date:
    """By today's calendar, in which the day that was promised may have become a closed one."""
    return directory().calendar(hold.pickup).next_open_day(hold.shelf_until) if hold.shelf_until else date.max


def has_run_out(hold: Hold) -> bool:
    return (
        last_shelf_day(hold) < timezone.localdate() if hold.status == Hold.Status.READY else hold.has_lapsed
    )


def rules_offer(item: Item, patron: Patron, pickup: str, policy: Policy) -> bool:
    """Whether its rules let this patron request it, pick it up there and borrow it, with no override."""
    local = patron.local_record(item.sublibrary_id, "", policy.places)
    case = case_of(item, local.status_id if local else "")
    if not (rule := policy.rule_for(case)) or rule.hold_limit == 0:
        return False
    defaults = local and policy.patrons.defaults_for([local.sublibrary], local.status_id)
    if rule.loan_limit == 0 and not (defaults and defaults.exempt_from_limits):
        return False
    # A copy that comes back is on the shelf only for a moment, so either state counts.
    places = [*policy.pickup_places(case, on_shelf=True), *policy.pickup_places(case, on_shelf=False)]
    return pickup in places if pickup else bool(places)


def may_borrow(hold: Hold, copy: Copy, policy: Policy) -> bool:
    """Whether the copy could go out to the hold's patron, leaving aside blocks that they can clear."""
    if not (copy.allows.loanable and hold.patron):
        return False
    place = copy.item.sublibrary_id
    if not is_welcome(hold, place, policy.places):
        return False
    if copy.item.pk != hold.item_id:
        return rules_offer(copy.item, hold.patron, hold.pickup, policy)
    # The copy that it was placed on was checked then, and perhaps overridden.
    local = hold.patron.local_record(place, "", policy.places)
    return policy.rule_for(case_of(copy.item, local.status_id if local else "")) is not None


def can_fill(hold: Hold, copy: Copy, policy: Policy) -> bool:
    return copy.suits(hold) and may_borrow(hold, copy, policy)


def next_in_line(copy: Copy, policy: Policy) -> Hold | None:
    waiting = (hold for hold in copy.queue if hold.is_pressing and may_borrow(hold, copy, policy))
    return copy.set_aside_for or next(waiting, None)


def _pair(holds: Sequence[Hold], offered: Iterable[Copy], policy: Policy) -> list[Match]:
    """In queue order. Each takes a copy that nobody asked for by name, at its pickup place if there is one."""
    free, named, matches = list(offered), {hold.item_id for hold in holds if not hold.any_copy}, []
    for hold in holds:
        if fitting := [copy for copy in free if can_fill(hold, copy, policy)]:
            best = min(fitting, key=lambda one: (one.item.pk in named, one.item.sublibrary_id != hold.pickup))
            free.remove(best)
            matches.append(Match(hold, best))
    return matches


def _is_free(copy: Copy) -> bool:
    return not (copy.loan or copy.set_aside_for)


def _queues(holds: QuerySet[Hold]) -> Iterator[tuple[list[Hold], list[Copy]]]:
    """Each record's holds in order, with all of its copies."""
    by_record = defaultdict(list)
    for hold in holds.prefetch_related("patron__local_records"):
        by_record[hold.record_id].append(hold)
    for records in batched(by_record, 500):
        held = copies_by_record(records, hidden_too=True)
        yield from ((by_record[record], held[record]) for record in records)


def _pressing(records: Collection[int] | None = None) -> QuerySet[Hold]:
    holds = Hold.objects.pressing().in_order()
    return holds if records is None else holds.filter(record__in=records)


def is_held_for_another(copy: Copy, patron_id: str, policy: Policy) -> bool:
    """Whether lending it would leave someone who is ahead of this patron without a copy."""
    if (hold := copy.set_aside_for) and not has_run_out(hold):
        return hold.patron_id != patron_id
    ahead = []
    for hold in (one for one in copy.title_holds if one.is_pressing):
        if hold.patron_id == patron_id and copy.suits(hold):
            break
        ahead.append(hold)
    if not any(can_fill(hold, copy, policy) for hold in ahead):
        return False
    others = [
        one
        for one in copies(Item.objects.filter(record=copy.item.record_id).exclude(pk=copy.item.pk))
        if _is_free(one)
    ]
    return len(_pair(ahead, [*others, copy], policy)) > len(_pair(ahead, others, policy))


def _unserved(records: Collection[int] | None, policy: Policy) -> Iterator[tuple[list[Hold], list[Copy]]]:
    """For each record, the holds that no copy in the building can fill, and the copies that are out."""
    for holds, held in _queues(_pressing(records)):
        served = {match.hold for match in _pair(holds, filter(_is_free, held), policy)}
        yield [hold for hold in holds if hold not in served], [one for one in held if one.state == "on_loan"]


def wanted_items(records: Collection[int], policy: Policy) -> set[int]:
    """The copies on loan that somebody else is waiting for."""
    return {
        copy.item.pk
        for holds, out in _unserved(records, policy)
        for copy in out
        if copy.loan
        and any(can_fill(hold, copy, policy) and hold.patron_id != copy.loan.patron_id for hold in holds)
    }


def loans_wanted_back(records: Collection[int] | None = None) -> set[int]:
    """One loan for each hold that waits for one: those recalled already, and then those due first."""
    policy, wanted = circulation_policy(), set()
    for holds, out in _unserved(records, policy):
        loans: list[tuple[Loan, Copy]] = [(copy.loan, copy) for copy in out if copy.loan]
        loans.sort(key=lambda pair: (pair[0].recalled_at is None, pair[0].due_at, pair[0].pk))
        for hold in sorted(holds, key=lambda hold: hold.any_copy):
            for loan, copy in loans:
                if (
                    loan.pk not in wanted
                    and loan.patron_id != hold.patron_id
                    and can_fill(hold, copy, policy)
                ):
                    wanted.add(loan.pk)
                    break
    return wanted


def pull_list(sublibraries: Collection[str]) -> list[Match]:
    """The copies to fetch from these shelves, by sublibrary and then in shelf order."""
    policy = circulation_policy()
    matches = [
        match
        for holds, held in _queues(_pressing())
        for match in _pair(holds, (copy for copy in held if copy.is_available), policy)
        if match.copy.item.sublibrary_id in sublibraries
    ]
    return sorted(matches, key=lambda match: shelf_order(match.copy.item))


def stranded_holds() -> list[Hold]:
    """Those that no copy will fill, now or when it is back."""
    return [
        hold
        for holds, held in _queues(_pressing())
        for hold in holds
        if not any(
            copy.suits(hold) and copy.state != "missing" and (copy.allows.loanable or copy.may_be_requested)
            for copy in held
        )
    ]


def shelf_order(item: Item) -> tuple[str, str, str, str]:
    return item.sublibrary_id, item.collection, shelf_key(item.call_number), volume_key(item.description)


class Leftover(NamedTuple):
    item: Item
    sublibrary: str
    mark: str


def to_clear(sublibraries: Collection[str]) -> list[Leftover]:
    """What lies on these hold shelves and is no longer expected to be picked up, in the order of the marks."""
    today = timezone.localdate()
    left = Uncollected.objects.filter(sublibrary__in=sublibraries).select_related("item__record")
    late = Hold.objects.filter(status=Hold.Status.READY, pickup__in=sublibraries, shelf_until__lt=today)
    found = [Leftover(one.item, one.sublibrary, one.mark) for one in left] + [
        Leftover(hold.item, hold.pickup, hold.mark)
        for hold in late.select_related("item__record")
        if hold.item and has_run_out(hold)
    ]
    return sorted(found, key=lambda one: (one.sublibrary, len(one.mark), one.mark))
