from collections.abc import Iterator
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.availability import Copy, copy_of
from circulation.models import Action, Loan, LoanRule
from circulation.policy import Policy, case_of, circulation_policy
from circulation.queues import is_held_for_another
from circulation.rules.blocks import loan_limit_block, outdated_block
from circulation.rules.dates import due_date, has_passed
from circulation.services import holds
from circulation.services.locks import locked_item, open_loan_of
from circulation.services.logger import announce_loan, log, named, when
from circulation.services.moments import past_or_now
from circulation.services.overrides import enforce
from circulation.services.returns import note_found
from circulation.services.routing import forget_whereabouts
from circulation.services.standing import Borrower, borrower_for
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.actors import Channel, current_actor
from journal.operations import operation
from libraries.ownership import is_own, require_own
from patrons.models import Patron


def _copy_blocks(copy: Copy, borrower: Borrower, policy: Policy) -> Iterator[Reason]:
    yield from copy.obstacles("borrow", borrower.patron.pk)
    if all(is_held_for_another(copy, one.pk, policy) for one in (borrower.patron, borrower.proxy) if one):
        yield Reason("held_for_another", _("This item is held for another patron."), overridable=True)


def _rule_limit_blocks(rule: LoanRule, borrower: Borrower, item: Item) -> Iterator[Reason]:
    limit = None if borrower.standing.exempt_from_limits else rule.loan_limit
    # With fewer loans than that in the whole library, a sublibrary's need not be counted.
    if limit is not None and (borrower.account.loans >= limit or not rule.conditions[0]):
        alike = rule.counted_with(sublibrary=item.sublibrary_id, item_status=item.status_id)
        if rule.source:  # Aleph does not count loans that are lost or claimed returned.
            alike["status"] = Loan.Status.ACTIVE
        if Loan.objects.open().filter(patron=borrower.patron, **alike).count() >= limit:
            yield loan_limit_block(limit)


def _action(loan: Loan, offline: bool) -> Action:
    if offline:
        return Action.OFFLINE_LOAN
    if current_actor().channel == Channel.SIP2:
        return Action.SELF_CHECK_LOAN
    return Action.SPONSOR_LOAN if loan.proxy else Action.LOAN


@operation
def lend(
    patron: Patron,
    item: Item,
    loaned_at: datetime | None = None,
    *,
    offline: bool = False,
    due_at: datetime | None = None,
) -> Loan:
    """Lend an item, or raise Refused with every reason. A proxy borrows in their sponsor's name.

    An `offline` loan has already happened, so blocks that could be overridden are only noted on it.
    """
    start, policy = past_or_now(loaned_at, "loaned_at"), circulation_policy()
    borrower = borrower_for(patron, item.sublibrary_id, "borrow", policy)
    item = locked_item(item)
    if policy.statuses.allowance(item).missing and not open_loan_of(item):
        item = note_found(item)
    copy = copy_of(item, policy.statuses.allowance(item))
    if not (copy.set_aside_for and is_own(policy.places.library_of(copy.set_aside_for.pickup))):
        require_own(policy.places.library_of(item.sublibrary_id), f"The item {item}")
    ruling = policy.ruling(*case_of(item, borrower.standing.status))
    waiting = sum(
        hold.is_pressing and hold.patron_id not in (borrower.patron.pk, patron.pk) for hold in copy.queue
    )
    terms = ruling.terms.with_waiting(waiting)
    due = due_date(terms, start, timezone.get_default_timezone(), borrower.standing.expires_on)
    blocks = [
        *_copy_blocks(copy, borrower, policy),
        *borrower.blocks,
        *_rule_limit_blocks(ruling.rule, borrower, item),
    ]
    if due_at and due_at <= start and not offline:
        raise ValidationError({"due_at": "The special due date has already passed."})
    if has_passed(terms, due.at, start) and not (offline or due_at):
        blocks.append(outdated_block())
    overridden = enforce(block for block in blocks if not (offline and block.overridable))

    loan = Loan(
        patron=borrower.patron,
        user_library=borrower.patron.user_library,
        proxy=borrower.proxy.pk if borrower.proxy else "",
        sublibrary=item.sublibrary_id,
        library=policy.places.library_of(item.sublibrary_id),
        patron_status=borrower.standing.status,
        item_status=item.status_id,
        collection=item.collection,
        terms_id=ruling.store(),
        loaned_at=start,
        due_at=due_at or due.at,
    )
    loan.take_item(item)
    loan.save(force_insert=True)
    loan.shortened_by_expiry = due.shortened_by_expiry and not due_at
    loan.ignored_blocks = blocks if offline else []
    forget_whereabouts(copy)
    borrower.note_activity()
    log(
        _action(loan, offline),
        loan,
        _story(loan, borrower, bool(loaned_at), terms is not ruling.terms and not due_at),
        overridden,
        start if offline else None,
        loaned_at=start,
        due_at=loan.due_at,
    )
    announce_loan(EventType.LOAN_CREATED, loan)
    holds.settle_queue(copy, loan)
    return loan


def _story(loan: Loan, borrower: Borrower, backdated: bool, others_wait: bool) -> str:
    parts = [
        f"Lent {named(loan)}{f' on {when(loan.loaned_at)}' if backdated else ''}, due {when(loan.due_at)}."
    ]
    if borrower.proxy:
        parts.append(f"Borrowed by the proxy {borrower.proxy.pk}.")
    if others_wait:
        parts.append("It has the period for an item that others wait for.")
    if loan.shortened_by_expiry:
        parts.append("The loan is shortened because the card expires.")
    if loan.ignored_blocks:
        parts.append(f"Made offline in spite of this: {Refused(*loan.ignored_blocks)}")
    return " ".join(parts)
