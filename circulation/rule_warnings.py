"""What may surprise whoever saves a rule."""

from collections.abc import Iterator
from itertools import takewhile

from django.utils import timezone

from circulation.models import LoanRule, PickupRule
from circulation.models.rules import Case
from circulation.policy import circulation_policy
from circulation.rules.dates import due_date


def has_lapsed(rule: LoanRule) -> bool:
    return bool(rule.fixed_date and rule.fixed_date < timezone.localdate())


def _about_periods(rule: LoanRule) -> Iterator[str]:
    now, zone = timezone.now(), timezone.get_default_timezone()
    terms = circulation_policy().ruling_by(rule, "").terms
    usual = due_date(terms, now, zone).at
    with_others = due_date(terms.with_waiting(terms.waiting_holds), now, zone).at
    if (rule.period, rule.period_unit, rule.fixed_date, rule.added_minutes) == (0, "hours", None, None):
        yield "A loan of 0 hours is refused. For one until closing time, choose 0 days."
    if rule.waiting_fixed_date and rule.waiting_fixed_date < timezone.localdate():
        yield f"{rule.waiting_fixed_date} has passed, so the loan of an item that others wait for is refused."
    elif with_others > usual > now:
        yield "When others wait, a loan is longer than usual. For a short one, give 0 days and added minutes."
    is_half_set = rule.waiting_due_time is not None or rule.waiting_added_minutes is not None
    if is_half_set and rule.waiting_period is None and not rule.waiting_fixed_date:
        yield "“When others wait” has no effect without its days, which may be 0, or its fixed date."


def pickup_warnings(rule: PickupRule) -> Iterator[str]:
    for earlier in takewhile(lambda other: other != rule, circulation_policy().pickup_rules):
        pairs = zip(rule.conditions, earlier.conditions, strict=True)
        if earlier.on_shelf in (None, rule.on_shelf) and all(
            not wide or (own and own <= wide) for own, wide in pairs
        ):
            yield f"This rule never applies: “{earlier}” is tried first, and covers all of its cases."
            return


def warnings_about(rule: LoanRule) -> Iterator[str]:
    if has_lapsed(rule):
        yield f"The fixed date of “{rule}”, {rule.fixed_date}, has passed, so every loan that it covers is refused."
    yield from _about_periods(rule)
    policy = circulation_policy()
    for other in policy.rules:
        pairs = list(zip(rule.conditions, other.conditions, strict=True))
        shared = [own & theirs if own and theirs else own or theirs for own, theirs in pairs]
        meet = all(codes or not (own or theirs) for codes, (own, theirs) in zip(shared, pairs, strict=True))
        # Where one rule is an exception to the other, that it wins is the point.
        if meet and tuple(shared) not in (rule.conditions, other.conditions):
            matching = policy.matching_rules(Case(*(min(codes, default="") for codes in shared)))
            first, loser = sorted([rule, other], key=policy.rules.index)
            if matching[:1] == [first] and loser in matching:
                yield (
                    f"“{first}” shadows “{loser}”: a loan that matches both follows “{first}”. "
                    "If that is wrong, add a rule for exactly those loans."
                )
