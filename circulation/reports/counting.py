"""What each logger entry adds to the totals."""

import re
from collections.abc import Iterator
from datetime import date, datetime, tzinfo
from typing import Any, NamedTuple

from django.utils import timezone

from circulation.models import Action as A
from circulation.models import Hold, Loan, Settlement
from circulation.models.cash import SET_OFF
from common.db.among import Among
from common.money import format_money
from journal.actors import Channel

Figures = tuple[int, int, int, int]

USES = {
    "loans": (A.LOAN, A.OFFLINE_LOAN, A.SELF_CHECK_LOAN, A.SPONSOR_LOAN),
    "renewals": (A.STAFF_RENEWAL, A.WEB_RENEWAL, A.BATCH_RENEWAL, A.SELF_CHECK_RENEWAL),
    "returns": (
        A.RETURN,
        A.OFFLINE_RETURN,
        A.LATE_RETURN,
        A.LATE_RECALL_RETURN,
        A.GRACE_RETURN,
        A.SELF_CHECK_RETURN,
    ),
    "in_house": (A.IN_HOUSE_USE,),
}
PAYMENTS = (A.PAID, A.PARTLY_PAID, A.PAID_IN_BATCH, A.PAYMENT_REVERSED)
WAIVERS = (A.WAIVED, A.PARTLY_WAIVED)
LOAN_VALUES = ("patron_status", "item_status", "collection")
USE_KINDS = ("use", "hour", "channel", *LOAN_VALUES)
NO_METHOD = "none"  # A waiver's.

_USE_FIGURES: dict[str, Figures] = {
    action.value: (index == 0, index == 1, index == 2, index == 3)
    for index, actions in enumerate(USES.values())
    for action in actions
}
# Anywhere else, a workstation may be a patron's own address.
_STAFFED = (Channel.DESK, Channel.API, Channel.SIP2)
_AMOUNT = re.compile(r"-?[0-9]{1,14}\.[0-9]{2}")
_TOLD_AMOUNT = re.compile(r"(Paid out|Paid|Waived) ([0-9]+)\.([0-9]{2});")


class Counted(NamedTuple):
    """The columns of an entry that count."""

    position: int
    action: str
    day: date
    at: datetime
    sublibrary: str
    staff: str
    workstation: str
    channel: str
    override: bool
    imported: bool
    details: Any
    data: str
    loan: int | None
    charge: int | None
    hold: int | None
    doc_number: int | None
    item_sequence: int | None


def with_details(entries: list[Counted]) -> list[Counted]:
    """Entries of version 1, and imported ones, have none. They get what their text and their rows still say."""
    bare = [one for one in entries if one.details is None and not one.imported]
    loans = Loan.objects.filter(
        Among("pk", {one.loan for one in bare if one.loan and one.action in _USE_FIGURES})
    )
    values = {row.pop("pk"): row for row in loans.values("pk", *LOAN_VALUES)} if bare else {}
    return [
        one if isinstance(one.details, dict) else one._replace(details=_recovered(one, values))
        for one in entries
    ]


def _recovered(entry: Counted, loans: dict[int, dict[str, str]]) -> dict[str, object]:
    if entry.action in (*PAYMENTS, *WAIVERS):
        if told := _TOLD_AMOUNT.match(entry.data):
            return {"amount": f"{'-' * (told[1] == 'Paid out')}{told[2]}.{told[3]}"}
        kind = Settlement.Kind.WAIVER if entry.action in WAIVERS else Settlement.Kind.PAYMENT
        rows = [] if entry.imported else list(Settlement.objects.filter(charge=entry.charge or 0, kind=kind))
        nearest = min(rows, key=lambda row: abs(row.at - entry.at), default=None)
        return {"amount": format_money(nearest.amount)} if nearest else {}
    if (
        entry.action == A.HOLD_READY
        and not entry.imported
        and (hold := Hold.objects.filter(pk=entry.hold or 0).first())
    ):
        return {"waited_days": (entry.day - timezone.localdate(hold.placed_at)).days}
    return {} if entry.imported else dict(loans.get(entry.loan or 0, {}))


def _cash(entry: Counted) -> Iterator[tuple[str, str, Figures]]:
    # Whatever was done to an entry behind our back must not stop the counting, which erasure waits for.
    text, method = str(entry.details.get("amount")), str(entry.details.get("method", ""))[:10]
    amount = int(text.replace(".", "")) if _AMOUNT.fullmatch(text) else 0
    place = entry.workstation if entry.channel in _STAFFED or entry.imported else ""
    if entry.action in WAIVERS:
        yield "cash", f"{NO_METHOD}\t{entry.staff}\t{place}", (0, max(0, amount), 0, 0)
        yield "staff", entry.staff, (0, 1, max(0, amount), 0)
    elif method != SET_OFF:
        is_payout = (amount < 0) != (entry.action == A.PAYMENT_REVERSED)
        yield (
            "cash",
            f"{method}\t{entry.staff}\t{place}",
            (0, 0, -amount, 0) if is_payout else (amount, 0, 0, 0),
        )


def counts_of(entry: Counted, zone: tzinfo) -> Iterator[tuple[str, str, Figures]]:
    """Each is a kind, a key and figures. An empty key is an unknown value.

    | Kind                     | Key                         | Figures                                          |
    |--------------------------|-----------------------------|--------------------------------------------------|
    | `USE_KINDS`              | the value; none for `use`   | loans, renewals, returns, in-house uses          |
    | cash                     | method, staff, workstation  | paid, waived, refunded                           |
    | staff                    | the name                    | overrides, waivers, waived, back-dated returns   |
    | borrowed, requested      | the administrative number   | loans, or holds                                  |
    | wait                     | days until it was ready     | holds                                            |
    """
    action, details = entry.action, entry.details
    if figures := _USE_FIGURES.get(action):
        local = entry.at.astimezone(zone)
        yield "use", "", figures
        yield "hour", f"{local.isoweekday()} {local.hour:02}", figures
        yield "channel", "" if entry.imported else entry.channel, figures
        for name in LOAN_VALUES:
            yield name, str(details.get(name, ""))[:5], figures
        if figures[0]:
            yield "borrowed", str(entry.doc_number or ""), figures
    elif action in PAYMENTS or action in WAIVERS:
        yield from _cash(entry)
    elif action == A.HOLD_PLACED:
        yield "requested", str(entry.doc_number or ""), (1, 0, 0, 0)
    elif action == A.HOLD_READY:
        yield "wait", str(details.get("waited_days", "")), (1, 0, 0, 0)
    is_backdated = action == A.RETURN_DATE_CHANGED or "backdated" in details
    if entry.override or is_backdated:
        yield "staff", entry.staff, (entry.override, 0, 0, is_backdated)
