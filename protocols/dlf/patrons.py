"""The DLF API's patron: address, registration, loans, holds and cash."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Charge, Hold, Loan
from circulation.services import holds, renewals
from circulation.services.returns import fine_at
from common.money import format_money
from patrons.models import Address
from protocols.dlf.call import NO_HOLD, RENEWAL_REFUSED, DlfCall, Failure, trailing_number
from protocols.elements import Child, E, leaves, signed_sum

_RELATED = ("item__record", "item__status")
_MOST_LISTED = 1000


def _by_institution(call: DlfCall, pairs: Iterable[tuple[str, Child]]) -> Child:
    grouped = defaultdict(list)
    for library, child in pairs:
        grouped[library].append(child)
    return [
        E("institution", E("inst-name", call.rows.place(code)), children, code=code)
        for code, children in grouped.items()
    ]


def _page(call: DlfCall, rows: QuerySet[Any]) -> list[Any]:
    def asked(*names: str) -> int:
        texts = (call.request.GET.get(name, "") for name in names)
        return next((int(text) for text in texts if text.isdecimal() and len(text) < 9), 0)

    start = asked("startPos")
    return list(
        rows.select_related(*_RELATED)[
            start : start + min(asked("noItems", "no_loans") or _MOST_LISTED, _MOST_LISTED)
        ]
    )


def patron(call: DlfCall) -> Child:
    libraries = sorted(
        {call.rows.places.library_of(one.sublibrary) for one in call.patron().local_records.all()}
    )
    parts = {
        "Address": "patronInformation/address",
        "Registration": "patronStatus/registration",
        "Loans": "circulationActions/loans",
    }
    links = [E("info", type=name, href=call.href(path)) for name, path in parts.items()]
    return E("patron", links, [E("institution", code=code) for code in libraries])


def address(call: DlfCall) -> Child:
    card = call.patron()
    current = card.address_on() or Address()
    lines = [current.addressee or card.name, current.line_1, current.line_2, current.line_3, current.line_4]
    values = {
        **{f"z304-address-{number}": (text, 200) for number, text in enumerate(lines, 1)},
        "z304-date-from": (call.rows.day(current.valid_from), 8),
        "z304-date-to": (call.rows.day(current.valid_to), 8),
        "z304-zip": (current.postcode, 9),
        **{f"z304-telephone-{number}": (current.phone if number == 1 else "", 30) for number in range(1, 5)},
        "z304-sms-number": ("", 30),
        "z303-want-sms": ("N", 1),
        "z303-plain-html": ("B", 1),
        "z304-email-address": (card.email, 200),
    }
    return E(
        "address-information",
        [E(name, text, usage="Optional", max_len=width) for name, (text, width) in values.items()],
        updateable="N",
    )


def registration(call: DlfCall) -> Child:
    def standing(library: str) -> Child:
        local = card.local_record("", library) or next(
            one for one in records if call.rows.places.library_of(one.sublibrary) == library
        )
        values = {
            "bor-status-code": local.status_id,
            "bor-status": call.rows.patron_status(local.status_id),
            "bor-type": local.patron_type,
        }
        return leaves({**values, "expiry-date": call.rows.day(local.expires_on)}, "z305-")

    card = call.patron()
    records = list(card.local_records.all())
    libraries = sorted({call.rows.places.library_of(one.sublibrary) for one in records})
    return E("registration", _by_institution(call, ((library, standing(library)) for library in libraries)))


def _id_of(row: Loan | Hold | Charge) -> str:
    return f"{row.library}{row.pk:09}"


def _listed(
    call: DlfCall, tag: str, row: Any, content: Callable[[], Child], **attributes: str
) -> tuple[str, Child]:
    return row.library, E(tag, content() if call.is_full else None, href=call.href(_id_of(row)), **attributes)


def loans(call: DlfCall) -> Child:
    card = call.patron()

    def described(loan: Loan, refusal: object = None, tag: str = "z36") -> Child:
        fine = fine_at(loan, timezone.now()) if loan.is_open else 0
        more = {
            "z36-sub-library-code": loan.sublibrary,
            "fine": format_money(fine) if fine else "",
            "renew-info": refusal or "",
        }
        return [call.codes_and_rows(loan.item) if loan.item else None, call.rows.z36(loan, tag), leaves(more)]

    if call.request.GET.get("type") == "history":
        ended = _page(call, card.loans.filter(status=Loan.Status.RETURNED).order_by("-ended_at"))
        pairs = [_listed(call, "loan", loan, partial(described, loan, tag="z36h")) for loan in ended]
    else:
        outlook = renewals.renewal_outlook(card, _page(call, card.loans.open().order_by("due_at", "pk")))
        pairs = [
            _listed(call, "loan", loan, partial(described, loan, refusal), renew="N" if refusal else "Y")
            for loan, refusal in outlook
        ]
    return E("loans", _by_institution(call, pairs))


def renew(call: DlfCall) -> Child:
    card = call.patron()
    if "loan" not in call.ids:
        outcomes = renewals.renew_all(card)
    elif loan := card.loans.open().filter(pk=trailing_number(call.ids["loan"], 9)).first():
        outcomes = renewals.renew_many([loan.pk])
    else:
        raise Failure(RENEWAL_REFUSED, "The patron has no such loan")

    def element(loan: Loan, refusal: object) -> tuple[str, Child]:
        due = timezone.localtime(loan.due_at)
        dates = {
            "new-due-date": "" if refusal else f"{due:%Y%m%d}",
            "new-due-hour": "" if refusal else f"{due:%H%M}",
        }
        return loan.library, E(
            "loan", leaves({**dates, "status": refusal or "Renewal was a success"}), id=_id_of(loan)
        )

    content = E("renewals", _by_institution(call, (element(*outcome) for outcome in outcomes)))
    if outcomes and all(refusal for _, refusal in outcomes):
        raise Failure(RENEWAL_REFUSED, "Failed to renew", content)
    return content


def hold_list(call: DlfCall) -> Child:
    def described(hold: Hold) -> Child:
        sentence = (
            f"Waiting in position {place} in queue;"
            if (place := hold.queue_place)
            else hold.get_status_display()
        )
        return [
            call.rows.z37(hold),
            call.rows.item_and_title(hold.item),
            E("status", sentence),
        ]

    placed = _page(call, call.patron().holds.open().order_by("pk"))
    return E(
        "hold-requests",
        _by_institution(
            call, (_listed(call, "hold-request", one, partial(described, one), delete="Y") for one in placed)
        ),
    )


def cancel_hold(call: DlfCall) -> Child:
    """By the ID in our own lists, or by Aleph's key of item and sequence, which some clients build."""
    placed, key = call.patron().holds.open(), trailing_number(call.ids["hold"], 19)
    by_key = placed.filter(doc_number=key // 10**10, item_sequence=key // 10**4 % 10**6, sequence=key % 10**4)
    if not (hold := (by_key if key else placed.filter(pk=trailing_number(call.ids["hold"], 9))).first()):
        raise Failure(NO_HOLD, "The hold request does not exist")
    holds.cancel_hold(hold)
    return E("note", "Action Succeeded", type="info")


def cash(call: DlfCall) -> Child:
    charges = list(call.patron().charges.open().select_related(*_RELATED).order_by("pk"))
    pairs: list[tuple[str, Child]] = []
    for library in sorted({one.library for one in charges}):
        sums = []
        for code in sorted({one.sublibrary for one in charges if one.library == library}):
            theirs = [one for one in charges if (one.library, one.sublibrary) == (library, code)]
            amounts = {
                name: signed_sum(sum(one.outstanding for one in theirs if bool(one.exported_at) == sent))
                for name, sent in (("open-sum", False), ("transferred-sum", True))
            }
            sums.append(E("sublibrary", leaves({"sublib-name": call.rows.place(code), **amounts}), code=code))
        pairs.append((library, E("balance", sums)))
    for one in charges:
        kind = {
            "type": "debit" if one.outstanding > 0 else "credit",
            "transferred": "Y" if one.exported_at else "N",
        }
        pairs.append(_listed(call, "cash", one, partial(_charge_rows, call, one), **kind))
    return E("charges", _by_institution(call, pairs))


def _charge_rows(call: DlfCall, charge: Charge) -> Child:
    return [call.rows.z31(charge), call.rows.item_and_title(charge.item)]
