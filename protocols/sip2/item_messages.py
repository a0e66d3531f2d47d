"""Checkout, checkin, renewal, item information and holds."""

from datetime import date
from functools import partial

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.availability import copy_of
from circulation.models import Hold, Loan
from circulation.services import holds, offline, renewals, self_check
from circulation.services.lending import lend
from circulation.services.locks import open_loan_of
from circulation.services.logger import when
from circulation.services.returns import Return, return_item
from common.money import local_money
from common.refusals import Reason, Refused
from journal.actors import current_actor
from patrons.models import Patron
from protocols.sip2.exchange import REFUSALS, Exchange, screen
from protocols.sip2.messages import compose, read_date, write_date, yes_no

_CIRCULATION_STATUS = {
    "available": "03",
    "library_use": "03",
    "on_loan": "04",
    "on_hold": "08",
    "in_transit": "10",
    "unavailable": "06",
}


def _own_loan(patron: Patron, item: Item) -> Loan | None:
    loan = open_loan_of(item)
    return loan if loan and loan.patron_id == (patron.sponsor_id or patron.pk) else None


def _not_lent() -> Refused:
    return Refused(Reason("not_lent", _("This item is not on loan to this card.")))


def _renewed(patron: Patron, item: Item) -> Loan:
    if not (loan := _own_loan(patron, item)):
        raise _not_lent()
    return self_check.undoably("renewal", item, partial(renewals.renew, loan))


def _done_offline(exchange: Exchange, item: Item, is_renewal: bool) -> Loan:
    """It has happened, so neither a block nor a PIN that was never checked stops it."""
    request = exchange.request
    patron = exchange.card or exchange.patron()
    moment = min(read_date(request.fixed["date"]) or timezone.now(), timezone.now())
    due_at = read_date(request.fixed["due"])
    due_at = due_at if due_at and due_at > moment else None
    if not is_renewal:
        return offline.lend_offline(patron, item, moment, due_at)
    if not (_own_loan(patron, item) or (request.says_yes("third_party") and open_loan_of(item))):
        raise _not_lent()
    return offline.renew_offline(item, moment, due_at)


def _loan_answer(code: str, exchange: Exchange) -> str:
    request, title, is_renewal = exchange.request, "", code == "30"
    try:
        item = exchange.item()
        title = item.record.title
        if request.says_yes("BI"):
            loan = self_check.cancel(item, "return")
        elif request.says_yes("no_block"):
            # A machine that was cut off could not know that the patron has the item already.
            own = exchange.card and _own_loan(exchange.card, item)
            is_renewal = is_renewal or bool(own and own.status == Loan.Status.ACTIVE)
            loan = _done_offline(exchange, item, is_renewal)
        elif is_renewal := is_renewal or bool(
            request.says_yes("may_renew") and _own_loan(exchange.patron(), item)
        ):
            loan = _renewed(exchange.patron(), item)
        else:
            loan = self_check.undoably("loan", item, partial(lend, exchange.patron(), item))
    except REFUSALS as error:
        fields = [*exchange.echo("AA", "AB"), ("AJ", title), ("AH", ""), *screen(error)]
        return compose(f"{code}0{yes_no(is_renewal)}UN{write_date()}", fields)
    exchange.has_changed_something = True
    notice = (
        _("The loan is shorter than usual, because the card expires.") if loan.shortened_by_expiry else None
    )
    fields = [*exchange.echo("AA", "AB"), ("AJ", title), ("AH", when(loan.due_at)), ("AF", notice)]
    return compose(f"{code}1{yes_no(is_renewal)}U{yes_no(code == '12')}{write_date()}", fields)


checkout = partial(_loan_answer, "12")
renew = partial(_loan_answer, "30")


def _return_fields(done: Return) -> list[tuple[str, object]]:
    route = done.route
    alert = (
        ("02" if route.in_transit else "01")
        if route.hold
        else "04"
        if route.in_transit
        else "99"
        if route.held_back
        else None
    )
    fine = (
        _("An overdue fine of %(amount)s was charged.") % {"amount": local_money(done.fine)}
        if done.fine
        else None
    )
    is_visible = done.loan and done.loan.user_library in ("", current_actor().active_library)
    patron = done.loan.patron if done.loan and is_visible else None
    return [
        ("AA", patron and (patron.barcode or patron.pk)),
        ("CV", alert),
        ("CT", route.destination if alert else None),
        ("AF", fine),
    ]


def checkin(exchange: Exchange) -> str:
    request, fields = exchange.request, exchange.echo("AB")
    try:
        item = exchange.item()
        fields += [("AQ", item.sublibrary_id), ("AJ", item.record.title)]
        if request.says_yes("BI"):
            # After a renewal is taken back, the item is still on loan.
            done, is_back = None, not self_check.cancel(item, "loan", "renewal").is_open
        elif request.says_yes("no_block"):
            moment = (
                read_date(request.fixed["returned"]) or read_date(request.fixed["date"]) or timezone.now()
            )
            done, is_back = offline.return_offline(item, min(moment, timezone.now())), True
        else:
            done, is_back = self_check.undoably("return", item, partial(return_item, item)), True
    except REFUSALS as error:
        return compose(
            f"100NUY{write_date()}", [*fields, *([("AQ", "")] if len(fields) == 2 else []), *screen(error)]
        )
    exchange.has_changed_something = True
    needs_staff = done and done.route.needs_staff
    return compose(
        f"101{yes_no(is_back)}U{yes_no(needs_staff)}{write_date()}",
        fields + (_return_fields(done) if done else []),
    )


def renew_all(exchange: Exchange) -> str:
    try:
        card = exchange.patron()
    except REFUSALS as error:
        return compose(f"66000000000{write_date()}", [exchange.institution, *screen(error)])
    outcomes = renewals.renew_all(card.sponsor or card)
    renewed = [("BM", loan.barcode) for loan, refusal in outcomes if not refusal]
    refused = [("BN", loan.barcode) for loan, refusal in outcomes if refusal]
    exchange.has_changed_something = bool(renewed)
    return compose(
        f"661{min(len(renewed), 9999):04}{min(len(refused), 9999):04}{write_date()}",
        [exchange.institution, *renewed, *refused],
    )


def item_information(exchange: Exchange) -> str:
    try:
        item = exchange.item()
    except REFUSALS as error:
        return compose(
            f"18010001{write_date()}", [("AB", exchange.request["AB"]), ("AJ", ""), *screen(error)]
        )
    copy = copy_of(item)
    loan, status = copy.loan, _CIRCULATION_STATUS.get(copy.state, "13")
    if loan:
        status = {"lost": "12", "claimed": "11"}.get(loan.status, "07" if loan.recalled_at else status)
    elif copy.state == "unavailable" and item.process_status_id == "OR":
        status = "02"
    fields = [
        ("CF", copy.requests),
        ("AH", loan and when(loan.due_at)),
        ("AB", item.barcode),
        ("AJ", item.record.title),
    ]
    return compose(
        f"18{status}0001{write_date()}",
        [*fields, ("AQ", item.sublibrary_id), ("CK", "001" if item.material == "BOOK" else "000")],
    )


def item_status_update(exchange: Exchange) -> str:
    return compose(
        f"200{write_date()}", [("AB", exchange.request["AB"]), ("AF", "Item properties are not stored.")]
    )


def _hold_on(item: Item, patron: Patron) -> Hold | None:
    alike = patron.holds.open().filter(record=item.record_id, description=item.description)
    return alike.filter(item=item).first() or alike.first()


def _last_day(text: str) -> date | None:
    if moment := read_date(text) or read_date(f"{text.strip()}    120000"):
        return timezone.localdate(moment)
    if text.strip(" 0"):
        raise ValidationError(_("Enter a valid date."))
    return None


def hold(exchange: Exchange) -> str:
    request = exchange.request
    try:
        card, item = exchange.patron(), exchange.item()
        last_day = _last_day(request["BW"])
        if request.fixed["mode"] == "+":
            done = holds.place_hold(
                card, item, request["BS"], any_copy=request["BY"] == "2", wanted_until=last_day
            )
        elif not (placed := _hold_on(item, card.sponsor or card)):
            raise Refused(Reason("no_hold", _("This card has no hold on this title.")))
        elif request.fixed["mode"] == "-":
            done = holds.cancel_hold(placed)
        else:
            done = holds.change_hold(placed, request["BS"], last_day)
    except REFUSALS as error:
        return compose(f"160N{write_date()}", [*exchange.echo("AA", "AB"), *screen(error)])
    exchange.has_changed_something = True
    fields = [("BR", done.queue_place), ("BS", done.pickup), *exchange.echo("AA", "AB"), ("AJ", done.title)]
    return compose(f"161{yes_no(copy_of(item).is_available)}{write_date()}", fields)
