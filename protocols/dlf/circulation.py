"""A patron's loans, holds and cash in the DLF API."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Charge, Hold, Loan
from circulation.models.rules import Case
from circulation.policy import circulation_policy
from circulation.services import holds, renewals
from circulation.services.returns import fine_at
from common.money import format_money
from patrons.models import Patron
from protocols.dlf.call import NO_HOLD, RENEWAL_REFUSED, UNSUPPORTED, DlfCall, Failure, id_of, split_id
from protocols.dlf.patrons import by_institution
from protocols.xml import Child, E, leaves

_RELATED = ("item__record", "item__status")
_MOST_LISTED = 1000


def _page(call: DlfCall, rows: QuerySet[Any]) -> list[Any]:
    def asked(*names: str) -> int:
        texts = (call.request.GET.get(name, "") for name in names)
        return next((int(text) for text in texts if text.isdecimal() and len(text) < 9), 0)

    start, size = asked("startPos"), min(asked("noItems", "no_loans") or _MOST_LISTED, _MOST_LISTED)
    page = list(rows.select_related(*_RELATED)[start : start + size])
    call.rows.read_pasts([row.item for row in page if call.is_full])
    return page


def _listed(
    call: DlfCall, tag: str, row: Any, content: Callable[[], Child], **attributes: str
) -> tuple[str, Child]:
    return row.library, E(tag, content() if call.is_full else None, href=call.href(id_of(row)), **attributes)


def _loan_rows(call: DlfCall, loan: Loan, refusal: object = None) -> Child:
    fine = fine_at(loan, timezone.now()) if loan.is_open else 0
    case = (loan.sublibrary, loan.item.status_id if loan.item else loan.item_status, loan.patron_status)
    limit = getattr(circulation_policy().rule_for(Case(*case)), "renewal_limit", 0)
    renewed = f"Renewals: {loan.renewals} (out of {'unlimited' if limit is None else limit}). {refusal or ''}"
    more = {
        "z36-sub-library-code": loan.sublibrary,
        "fine": format_money(fine) if fine else "",
        "renew-info": renewed.strip(),
    }
    z36 = call.rows.z36(loan, "z36" if loan.is_open else "z36h")
    return [call.codes(loan.item), call.rows.subject_of(loan), z36, leaves(more)]


def loans(call: DlfCall) -> Child:
    card = call.patron()
    if call.request.GET.get("type") == "history":
        ended = _page(call, card.loans.filter(status=Loan.Status.RETURNED).order_by("-ended_at"))
        pairs = [_listed(call, "loan", loan, partial(_loan_rows, call, loan)) for loan in ended]
    else:
        outlook = renewals.renewal_outlook(card, _page(call, card.loans.open().order_by("due_at", "pk")))
        pairs = [
            _listed(
                call, "loan", loan, partial(_loan_rows, call, loan, refusal), renew="N" if refusal else "Y"
            )
            for loan, refusal in outlook
        ]
    return E("loans", call.rows.library(), by_institution(call, pairs))


def one_loan(call: DlfCall) -> Child:
    card = call.patron()
    if not (loan := call.named_among(card.loans.all(), "loan").first()):
        raise Failure(UNSUPPORTED, "The patron has no such loan")
    refusal = renewals.renewal_outlook(card, [loan])[0].refusal
    return E("loan", _loan_rows(call, loan, refusal), renew="N" if refusal else "Y")


def renew(call: DlfCall) -> Child:
    card = call.patron()
    if "loan" not in call.ids:
        outcomes = renewals.renew_all(card)
    elif loan := call.named_among(card.loans.open(), "loan").first():
        outcomes = renewals.renew_many([loan.pk])
    else:
        raise Failure(RENEWAL_REFUSED, "The patron has no such loan")

    def element(loan: Loan, refusal: object) -> tuple[str, Child]:
        due = timezone.localtime(loan.due_at)
        status = f"Renew Failed. {refusal}" if refusal else "Renew successful"
        told = {"new-due-date": f"{due:%Y%m%d}", "new-due-hour": f"{due:%H%M}", "status": status}
        return loan.library, E("loan", leaves(told), id=id_of(loan))

    def overall(library: str) -> tuple[str, Child]:
        if all(refusal for loan, refusal in outcomes if loan.library == library):
            return library, E("inst-status", "Failed to renew", code=RENEWAL_REFUSED)
        return library, E("inst-status", "ok", code="0000")

    libraries = sorted({loan.library for loan, _ in outcomes})
    content = E(
        "renewals", by_institution(call, [*map(overall, libraries), *(element(*one) for one in outcomes)])
    )
    if outcomes and all(refusal for _, refusal in outcomes):
        raise Failure(RENEWAL_REFUSED, "Failed to renew", content)
    return content


def _hold_rows(call: DlfCall, hold: Hold) -> Child:
    sentence = (
        f"Waiting in position {place} in queue;" if (place := hold.queue_place) else hold.get_status_display()
    )
    return [
        call.codes(hold.item),
        call.rows.z37(hold),
        call.rows.subject_of(hold),
        E("status", str(sentence)),
    ]


def hold_list(call: DlfCall) -> Child:
    placed = _page(call, call.patron().holds.open().order_by("pk"))
    pairs = (_listed(call, "hold-request", one, partial(_hold_rows, call, one), delete="Y") for one in placed)
    return E("hold-requests", by_institution(call, pairs))


def _hold(call: DlfCall, card: Patron) -> Hold:
    """By the ID in our own lists, or by Aleph's key of item and sequence, which some clients build."""
    placed, (library, key) = card.holds.open(), split_id(call.ids["hold"], 19)
    by_key = placed.filter(
        library=library, doc_number=key // 10**10, item_sequence=key // 10**4 % 10**6, sequence=key % 10**4
    )
    if not (hold := (by_key if key else call.named_among(placed, "hold")).first()):
        raise Failure(NO_HOLD, "The hold request does not exist")
    return hold


def one_hold(call: DlfCall) -> Child:
    return E("hold-request", _hold_rows(call, _hold(call, call.patron())), delete="Y")


def cancel_hold(call: DlfCall) -> Child:
    holds.cancel_hold(_hold(call, call.patron()))
    return E("note", "Action Succeeded", type="info")


def _charge_rows(call: DlfCall, charge: Charge) -> Child:
    return [call.codes(charge.item), call.rows.z31(charge), call.rows.subject_of(charge)]


def _kind_of(charge: Charge) -> dict[str, str]:
    return {
        "type": "credit" if charge.amount < 0 else "debit",
        "transferred": "Y" if charge.exported_at else "N",
    }


def cash(call: DlfCall) -> Child:
    charges = list(call.patron().charges.open().select_related(*_RELATED).order_by("pk"))
    pairs: list[tuple[str, Child]] = []
    for library in sorted({one.library for one in charges}):
        sums = []
        for code in sorted({one.sublibrary for one in charges if one.library == library}):
            theirs = [one for one in charges if (one.library, one.sublibrary) == (library, code)]
            amounts = {
                name: format_money(-sum(one.outstanding for one in theirs if bool(one.exported_at) == sent))
                for name, sent in (("open-sum", False), ("transferred-sum", True))
            }
            sums.append(E("sublibrary", leaves({"sublib-name": call.rows.place(code), **amounts}), code=code))
        pairs.append((library, E("balance", sums)))
    pairs += [
        _listed(call, "cash", one, partial(_charge_rows, call, one), **_kind_of(one)) for one in charges
    ]
    return E("charges", call.rows.library(), by_institution(call, pairs))


def one_charge(call: DlfCall) -> Child:
    if not (charge := call.named_among(call.patron().charges.all(), "charge").first()):
        raise Failure(UNSUPPORTED, "The patron has no such charge")
    return E("cash", _charge_rows(call, charge), **_kind_of(charge))
