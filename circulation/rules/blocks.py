"""What stands in a patron's way, as sentences that suit the desk, the web and a self-check screen alike."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from common.money import local_money
from common.refusals import Reason

Purpose = Literal["borrow", "renew", "request", "photocopy"]


@dataclass(slots=True)
class Standing:
    """A patron's position in one sublibrary."""

    registered: bool = False
    status: str = ""
    expires_on: date | None = None
    permitted: frozenset[str] = frozenset()
    blocks: list[str] = field(default_factory=list)  # The names of their reasons.
    exempt_from_fines: bool = False
    cash_limit: int = 0
    loan_limit: int | None = 0
    overdue_limit: int | None = 0
    exempt_from_limits: bool = False


@dataclass(slots=True)
class Account:
    """What a patron has out and owes in one administrative library."""

    loans: int = 0
    overdue: int = 0
    owed: int = 0


def _block(code: str, sentence: str) -> Reason:
    return Reason(code, sentence, overridable=True)


def _no_permission(purpose: Purpose) -> str:
    return {
        "borrow": _("This card may not borrow."),
        "renew": _("This card may not renew loans."),
        "request": _("This card may not place holds."),
        "photocopy": _("This card may not order photocopies."),
    }[purpose]


def card_blocks(standing: Standing, purpose: Purpose, today: date) -> Iterator[Reason]:
    if not standing.registered:
        yield _block("not_registered", _("This card is not registered with this library."))
    elif purpose not in standing.permitted:
        yield _block("no_permission", _no_permission(purpose))
    if standing.expires_on and standing.expires_on < today:
        yield _block(
            "expired",
            _("The card expired on %(day)s.") % {"day": date_format(standing.expires_on, _("j F Y"))},
        )
    for name in standing.blocks:
        yield _block("blocked", _("The card is blocked: %(reason)s.") % {"reason": _(name).rstrip(".")})


def patron_blocks(standing: Standing, account: Account, purpose: Purpose, today: date) -> Iterator[Reason]:
    yield from card_blocks(standing, purpose, today)
    if not standing.registered:
        return
    if account.owed > standing.cash_limit:
        amounts = {"owed": local_money(account.owed), "limit": local_money(standing.cash_limit)}
        yield _block("debt", _("Charges of %(owed)s are above the limit of %(limit)s.") % amounts)
    if (
        purpose in ("borrow", "renew")
        and standing.overdue_limit is not None
        and account.overdue > standing.overdue_limit
    ):
        counts = {"count": account.overdue, "limit": standing.overdue_limit}
        yield _block(
            "overdue_limit", _("Too many loans are overdue: %(count)d, and the limit is %(limit)d.") % counts
        )
    if purpose == "borrow" and standing.loan_limit is not None and account.loans >= standing.loan_limit:
        yield loan_limit_block(standing.loan_limit)


def loan_limit_block(limit: int) -> Reason:
    if not limit:
        return _block("loan_limit", _("This card may not borrow this kind of item."))
    return _block("loan_limit", _("The limit of %(limit)d loans is reached.") % {"limit": limit})


def outdated_block() -> Reason:
    return Reason("rule_outdated", _("The loan rule's due date has already passed."))


def hold_limit_block(limit: int) -> Reason:
    if not limit:
        return _block("hold_limit", _("This card may not place holds on this kind of item."))
    return _block("hold_limit", _("The limit of %(limit)d holds is reached.") % {"limit": limit})


def renewal_blocks(
    *,
    status: str,
    recalled: bool,
    requested: bool,
    renewals: int,
    limit: int | None,
    due_at: datetime,
    new_due_at: datetime,
) -> Iterator[Reason]:
    if status == "lost":
        yield Reason("lost", _("The item has been declared lost."))
    if status == "claimed":
        yield Reason("claimed_returned", _("The item is claimed to have been returned."))
    if recalled:
        yield Reason("recalled", _("The item has been recalled."))
    if requested:
        yield Reason("requested", _("Another patron is waiting for this item."))
    if limit is not None and renewals >= limit:
        yield _block("renewal_limit", _("No renewals are left: the limit is %(limit)d.") % {"limit": limit})
    if new_due_at <= due_at:
        yield Reason("too_early", _("Renewing today would not make the loan any longer."))
