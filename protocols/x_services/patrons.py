"""The X-Services about a patron."""

from django.core.exceptions import ValidationError
from django.utils import timezone

from circulation.models import Loan
from circulation.services import holds, renewals
from circulation.services.returns import fine_at
from common.money import format_money
from common.refusals import Refused
from common.xml import local_name, parse_xml
from interop.files.rows import Reading, Row, Source
from interop.patron_loads import plif
from interop.patron_loads.load import PatronLoad
from interop.patron_loads.planning import TABLE_NAMES
from journal.actors import current_actor
from libraries.throttle import Unanswered
from patrons import signin
from patrons.identifiers.lookup import patron_with_id
from patrons.models import Address, Patron
from protocols.x_services.call import Call
from protocols.xml import Child, E, leaves

LONGEST_UPDATE = 20_000
_WRONG_CREDENTIALS = "Error in Verification"  # VuFind takes any other text for an outage.


def _verified(call: Call) -> Patron:
    try:
        return signin.authenticate(call.get("bor_id"), call.get("verification"))
    except Unanswered:
        raise
    except Refused:
        raise ValidationError(_WRONG_CREDENTIALS) from None


def _patron(call: Call) -> Patron:
    """The caller is trusted to name a patron. If it gives a PIN too, that must be right."""
    if call.get("verification"):
        return _verified(call)
    if patron := patron_with_id(call.need("bor_id"), call.reach):
        return patron
    raise ValidationError("Error retrieving Patron System Key")


def _records(call: Call, patron: Patron) -> Child:
    address = patron.address_on() or Address(patron=patron, sequence=0)
    local = patron.local_record(
        call.get("sub_library").upper(), patron.user_library or current_actor().active_library
    )
    dates = call.rows.dates_of(patron, patron)
    name = {"address_0": address.addressee or patron.name, "email_address": patron.email}
    return [
        call.rows.row("z303", patron, home_library=call.rows.place(patron.home_library), **dates),
        call.rows.row("z304", address, update_date=dates["update_date"], **name),
        call.rows.z305(local) if local else None,
    ]


def bor_auth(call: Call) -> Child:
    return _records(call, _verified(call))


def _due(call: Call, loan: Loan) -> Child:
    due = timezone.localtime(loan.due_at)
    return leaves({"due-date": call.rows.day(due), "due-hour": f"{due:%H:%M}"})


def bor_info(call: Call) -> Child:
    patron, rows = _patron(call), call.rows
    answer, related = [_records(call, patron)], ("item__record", "item__status")
    if call.get("loans").upper() != "N":
        for loan in patron.loans.open().select_related(*related).order_by("due_at"):
            fine = E(
                "current-fine", format_money(amount) if (amount := fine_at(loan, timezone.now())) else ""
            )
            answer.append(E("item-l", rows.z36(loan), rows.subject_of(loan), fine, _due(call, loan)))
    if call.get("hold").upper() != "N":
        answer += [
            E("item-h", rows.z37(one), rows.subject_of(one))
            for one in patron.holds.open().select_related(*related)
        ]
    if call.get("cash").upper() != "N":
        balance = patron.charges.balance()
        answer += leaves({"balance": format_money(abs(balance)), "sign": "C" if balance < 0 else "D"})
        answer += [
            E("fine", rows.z31(one), rows.subject_of(one))
            for one in patron.charges.open().select_related(*related)
        ]
    return answer


def bor_by_key(call: Call) -> Child:
    return E("internal-id", _patron(call).pk)


def renew(call: Call) -> Child:
    if not (loan := _patron(call).loans.open().filter(item=call.item()).first()):
        raise ValidationError("The item is not on loan to this patron")
    try:
        return [E("reply", "ok"), _due(call, renewals.renew(loan))]
    except Refused as refusal:
        tag = (
            "error-text-2"
            if "lost" in refusal.codes
            else "error-text-1"
            if "renewal_limit" in refusal.codes
            else "error"
        )
        return E(tag, str(refusal))


def hold_req(call: Call) -> Child:
    return [
        E("reply", "ok"),
        call.rows.z37(holds.place_hold(_patron(call), call.item(), call.get("pickup_location"))),
    ]


def hold_req_cancel(call: Call) -> Child:
    candidates = call.reach.limit_to_own(call.item().holds.open().filter(sequence=call.number("sequence")))
    if not (hold := (candidates.filter(patron=_patron(call)) if call.get("bor_id") else candidates).first()):
        raise ValidationError("Hold request not found")
    holds.cancel_hold(hold)
    return E("reply", "ok")


def update_bor(call: Call) -> Child:
    """As in Aleph, success is reported in `error` elements, whose words clients match."""
    if len(text := call.need("xml_full_req")) > LONGEST_UPDATE:
        raise ValidationError(f"xml_full_req has at most {LONGEST_UPDATE} characters")
    records = [one for one in parse_xml(text).iter() if local_name(one) == "patron-record"]
    if len(records) != 1:
        raise ValidationError("xml_full_req holds exactly one patron-record")
    messages: list[str] = []
    load = PatronLoad(
        Reading(warn=messages.append), dry_run=call.get("update_flag").upper() != "Y", reach=call.reach
    )
    row = Row("patron-record", text, plif.patron_record(plif.xml_sections(records[0]), plif.Marks()))
    counts = load.run(Source([row]), reject=messages.append)
    for plan in [] if counts["rejected"] else load.plans:
        touched = {
            TABLE_NAMES[type(one)]: verb
            for verb, ones in (("DELETE", plan.delete), ("REWRITE", plan.save), ("WRITE", plan.create))
            for one in ones
        }
        sent = {name: "REWRITE" for name, _ in plif.xml_sections(records[0])}
        messages += [
            f"Succeeded to {verb} table {name}. cur-id {plan.patron_id}."
            for name, verb in sorted((sent | touched).items())
        ]
    return [E("error", message) for message in messages]
