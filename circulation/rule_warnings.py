"""What may surprise whoever saves a loan rule."""

from collections.abc import Iterator

from django.utils import timezone

from circulation.models import LoanRule
from circulation.policy import circulation_policy


def has_lapsed(rule: LoanRule) -> bool:
    return bool(rule.fixed_date and rule.fixed_date < timezone.localdate())


def warnings_about(rule: LoanRule) -> Iterator[str]:
    if has_lapsed(rule):
        yield f"The fixed date of “{rule}”, {rule.fixed_date}, has passed, so every loan that it covers is refused."
    rules = circulation_policy().rules
    for other in rules:
        pairs = list(zip(rule.scope, other.scope, strict=True))
        # Where one rule is an exception to the other, that it wins is the point.
        each_says_more = any(own and not theirs for own, theirs in pairs) and any(
            theirs and not own for own, theirs in pairs
        )
        if each_says_more and not any(own and theirs and own != theirs for own, theirs in pairs):
            shared = tuple(own or theirs for own, theirs in pairs)
            if not any(one.scope == shared for one in rules):
                winner, loser = sorted([rule, other], key=rules.index)
                yield (
                    f"“{winner}” shadows “{loser}”: a loan that matches both follows “{winner}”. "
                    "If that is wrong, add a rule for exactly those loans."
                )
