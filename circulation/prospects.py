"""The terms that a loan would have, for a kind of copy and a kind of patron."""

from dataclasses import dataclass, field
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from circulation.models.rules import Case, LoanRule
from circulation.policy import Policy, circulation_policy, no_rule
from circulation.rules.blocks import Standing, card_blocks, loan_limit_block, outdated_block
from circulation.rules.copies import status_blocks
from circulation.rules.dates import due_date, has_passed
from circulation.rules.fines import fine
from common.refusals import Reason
from patrons.models import PatronDefaults

_LONGEST_DAYS = 36_600


@dataclass
class Prospect:
    rule: LoanRule | None
    reasons: list[Reason]  # Why it would be refused.
    due_at: datetime | None = None
    renewal_limit: int | None = 0
    loan_limit: int | None = None
    hold_limit: int | None = None
    fine: int | None = None
    pickup_on_shelf: list[str] = field(default_factory=list)
    pickup_when_out: list[str] = field(default_factory=list)

    @property
    def loanable(self) -> bool:
        return not self.reasons


def newcomer(case: Case, policy: Policy) -> PatronDefaults:
    """What a patron of that status may do there when newly registered. Where others have defaults, none is a no."""
    places = policy.places.record_places(case.sublibrary)
    if found := policy.patrons.defaults_for(places, case.patron_status):
        return found
    is_known = policy.places.has_own_rules_only(case.sublibrary) and any(
        place in places for place, _ in policy.patrons.defaults
    )
    return PatronDefaults(may_borrow=not is_known)


def prospect(
    case: Case, waiting: int = 0, loaned_at: datetime | None = None, returned_at: datetime | None = None
) -> Prospect:
    """No card is meant, so no expiry, block or debt applies."""
    policy, zone, start = circulation_policy(), timezone.get_default_timezone(), loaned_at or timezone.now()
    if returned_at and not 0 <= (returned_at - start).days <= _LONGEST_DAYS:
        raise ValidationError(
            {"returned_at": "Give a return after the loan, and within a hundred years of it."}
        )
    allows = policy.statuses.for_case(case.sublibrary, case.item_status, case.process_status or None)
    patron, rule = newcomer(case, policy), policy.rule_for(case)
    card = Standing(registered=True, permitted=frozenset(["borrow"] * patron.may_borrow))
    found = Prospect(rule, [*status_blocks(allows, "borrow"), *card_blocks(card, "borrow", start.date())])
    if not rule:
        found.reasons.append(no_rule())
        return found
    terms = policy.ruling_by(rule, case.sublibrary).terms.with_waiting(waiting)
    found.due_at = due_date(terms, start, zone).at
    found.renewal_limit = terms.renewal_limit if allows.renewable and patron.may_renew else 0
    found.loan_limit = None if patron.exempt_from_limits else rule.loan_limit
    found.hold_limit = (
        0 if any(status_blocks(allows, "request")) or not patron.may_request else rule.hold_limit
    )
    if found.hold_limit != 0:
        found.pickup_on_shelf, found.pickup_when_out = (
            policy.pickup_places(case, there) for there in (True, False)
        )
    if found.loan_limit == 0:
        found.reasons.append(loan_limit_block(0))
    if has_passed(terms, found.due_at, start):
        found.reasons.append(outdated_block())
    if returned_at:
        found.fine = 0 if patron.exempt_from_fines else fine(terms, found.due_at, returned_at, zone)
    return found
