"""Patron status and information, blocking and enabling a card, paying, and ending a session."""

from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from circulation.models import Hold, PaymentMethod
from circulation.services import cash
from circulation.services.standing import Borrower, assess, assess_at_home
from common.money import format_money, parse_money
from common.refusals import Reason, Refused
from patrons import blocks
from patrons.models import Patron
from protocols.sip2.exchange import REFUSALS, Exchange, screen
from protocols.sip2.messages import compose, write_date, yes_no

_SELF_CHECK_BLOCK = "01"
_BLOCK_NOTE = "Self-check: "
_MOST_LISTED = 100


def _four_digits(limit: int | None) -> int:
    return 9999 if limit is None else min(limit, 9999)


def _assessed(exchange: Exchange) -> Borrower | None:
    if not (exchange.card and exchange.is_trusted):
        return None
    sublibrary = exchange.terminal.sublibrary_id
    return assess(exchange.card, sublibrary, "borrow") if sublibrary else assess_at_home(exchange.card)


def _status(borrower: Borrower | None) -> str:
    if not borrower:
        return "YYYY".ljust(14)
    codes, permitted = {block.code for block in borrower.blocks}, borrower.standing.permitted
    barred = codes - {"no_permission", "loan_limit", "overdue_limit"}
    no_holds = barred or "request" not in permitted
    flags = {
        0: codes,
        1: barred or "overdue_limit" in codes or "renew" not in permitted,
        2: no_holds,
        3: no_holds,
        5: "loan_limit" in codes,
        6: "overdue_limit" in codes,
        10: "debt" in codes,
    }
    return "".join("Y" if flags.get(position) else " " for position in range(14))


def _identity(exchange: Exchange, borrower: Borrower | None) -> list[tuple[str, object]]:
    """A wrong PIN learns nothing, not even that the card exists."""
    name = exchange.card.display_name if borrower and exchange.card else ""
    pin = None if exchange.pin_is_right is None and borrower else yes_no(exchange.pin_is_right)
    fields = [*exchange.echo("AA"), ("AE", name), ("BL", yes_no(borrower)), ("CQ", pin)]
    if not borrower:
        return [*fields, ("AF", _("That ID and PIN do not match. Please try again."))]
    money = [("BH", settings.CURRENCY), ("BV", format_money(borrower.patron.charges.balance()))]
    return [*fields, *money, ("AF", " ".join(block.sentence for block in borrower.blocks) or None)]


def patron_status(exchange: Exchange, code: str = "24") -> str:
    borrower = _assessed(exchange)
    return compose(
        f"{code}{_status(borrower)}{exchange.request.fixed.get('language', '000')}{write_date()}",
        _identity(exchange, borrower),
    )


def _lists(patron: Patron) -> dict[str, Any]:
    loans, holds = patron.loans.open(), patron.holds.open()
    return {
        "AS": holds.filter(status=Hold.Status.READY),
        "AT": loans.overdue(),
        "AU": loans,
        "AV": patron.charges.open(),
        "BU": loans.exclude(recalled_at=None),
        "CD": holds.exclude(status=Hold.Status.READY),
    }


def _entry(tag: str, row: Any) -> str:
    return (
        f"{row.pk} {format_money(row.outstanding)} {row.label} {row.title}".strip()
        if tag == "AV"
        else row.barcode
    )


def patron_information(exchange: Exchange) -> str:
    request, borrower = exchange.request, _assessed(exchange)
    fields, counts = _identity(exchange, borrower), "0" * 24
    if borrower and (card := exchange.card):
        lists, standing, address = _lists(borrower.patron), borrower.standing, card.address_on()
        counts = "".join(f"{min(rows.count(), 9999):04}" for rows in lists.values())
        fields += [
            ("CA", f"{_four_digits(standing.overdue_limit):04}"),
            ("CB", f"{_four_digits(standing.loan_limit):04}"),
        ]
        fields += [("CC", format_money(standing.cash_limit)), ("BE", card.email or None)]
        fields += [("BD", ", ".join(address.lines) or None), ("BF", address.phone or None)] if address else []
        first, last = (
            int(text) if text.isdecimal() and len(text) < 6 else 0 for text in (request["BP"], request["BQ"])
        )
        start = max(first - 1, 0)
        for (tag, rows), asked in zip(lists.items(), request.fixed["summary"], strict=False):
            if asked == "Y":
                listed = rows.order_by("pk")[start : max(start, min(last or 10**6, start + _MOST_LISTED))]
                fields += [(tag, _entry(tag, row)) for row in listed]
    return compose(f"64{_status(borrower)}{request.fixed['language']}{write_date()}{counts}", fields)


def block_patron(exchange: Exchange) -> str:
    """The message has no PIN: a machine sends it when it keeps a card."""
    if exchange.card:
        exchange.card = blocks.add_block(
            exchange.card, _SELF_CHECK_BLOCK, _BLOCK_NOTE + exchange.request["AL"]
        )
    return patron_status(exchange)


def enable_patron(exchange: Exchange) -> str:
    """Lifts only what a machine set."""
    if exchange.card and exchange.is_trusted:
        exchange.card = blocks.lift_blocks(exchange.card, _BLOCK_NOTE)
    return patron_status(exchange, "26")


_METHODS = {"00": PaymentMethod.CASH, "01": PaymentMethod.CARD, "02": PaymentMethod.CARD}


def fee_paid(exchange: Exchange) -> str:
    request = exchange.request
    try:
        card, amount = exchange.patron(), parse_money(request["BV"].replace(",", "."))
        payer, reference = (
            card.sponsor or card,
            f"{exchange.terminal.login} {request['BK']}"[:100] if request["BK"] else "",
        )
        if request.fixed["currency"].strip().upper() not in ("", settings.CURRENCY):
            raise Refused(
                Reason(
                    "currency",
                    _("The library takes payments in %(currency)s.") % {"currency": settings.CURRENCY},
                )
            )
        method = _METHODS.get(request.fixed["payment_type"], PaymentMethod.OTHER)
        if not request["CG"]:
            cash.pay_towards_balance(payer, amount, reference, method)
        elif (
            request["CG"].isdecimal()
            and len(request["CG"]) < 19
            and (charge := payer.charges.filter(pk=request["CG"], amount__gt=0).first())
        ):
            cash.pay(charge, amount, reference, method=method)
        else:
            raise Refused(Reason("no_charge", _("This card has no such charge.")))
    except REFUSALS as error:
        return compose(
            f"38N{write_date()}", [*exchange.echo("AA"), ("BK", request["BK"] or None), *screen(error)]
        )
    exchange.has_changed_something = True
    return compose(f"38Y{write_date()}", [*exchange.echo("AA"), ("BK", request["BK"] or None)])


def end_session(exchange: Exchange) -> str:
    return compose(f"36Y{write_date()}", exchange.echo("AA"))
