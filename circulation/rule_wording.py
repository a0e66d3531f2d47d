"""A rule's terms and conditions in a few words, for staff."""

from datetime import time

from circulation.models.rules import Case, LoanRule, Scoped
from circulation.rules.terms import Adjustment
from common.money import format_money

PARTS = [name.replace("_", " ") for name in Case._fields]


def _counted(count: int, unit: str) -> str:
    return f"{count} {unit.removesuffix('s') if count == 1 else unit}"


def length_of(rule: LoanRule) -> str:
    if rule.loan_limit == 0:
        return "not lent"
    if rule.fixed_date:
        return f"until {rule.fixed_date}"
    hours, minutes = divmod(rule.added_minutes or 0, 60)
    parts = [(rule.period, rule.period_unit), (hours, "hours"), (minutes, "minutes")]
    at_closing = rule.adjustment == Adjustment.CLOSING and rule.due_time == time(23, 59)
    today = "until closing" if at_closing else f"today, {rule.due_time:%H:%M}"
    shortest = today if rule.added_minutes is None and rule.period_unit == "days" else "due at once"
    return " ".join(_counted(*part) for part in parts if part[0]) or shortest


def fine_of(rule: LoanRule) -> str:
    if not rule.fine_rate:
        return format_money(rule.fine_addition) if rule.fine_addition else "no fine"
    unit, covered = rule.get_fine_unit_display(), rule.get_fine_rate_covers_display()
    return f"{format_money(rule.fine_rate)} per {covered or unit}{f', by the {unit}' if covered else ''}"


def listed(codes: frozenset[str] | list[str], most: int = 8) -> str:
    ordered = sorted(codes)
    return ", ".join(ordered[:most]) + (f" and {len(ordered) - most} more" if ordered[most:] else "")


def mismatches(rule: Scoped, case: Case) -> list[str]:
    named = zip(PARTS, rule.conditions, case, strict=True)
    return [f"{part} {listed(codes)}" for part, codes, given in named if codes and given not in codes]
