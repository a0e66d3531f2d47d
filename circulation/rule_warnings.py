"""What may surprise whoever saves a loan rule."""

from collections.abc import Iterator

from django.utils import timezone

from circulation.models import LoanRule
from circulation.models.rules import Case
from circulation.policy import circulation_policy


def has_lapsed(rule: LoanRule) -> bool:
    return bool(rule.fixed_date and rule.fixed_date < timezone.localdate())


def warnings_about(rule: LoanRule) -> Iterator[str]:
    if has_lapsed(rule):
        yield f"The fixed date of “{rule}”, {rule.fixed_date}, has passed, so every loan that it covers is refused."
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
