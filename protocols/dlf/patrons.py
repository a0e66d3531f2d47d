"""The DLF API's patron, with their address and registration."""

from collections import defaultdict
from collections.abc import Iterable

from patrons.models import Address
from protocols.dlf.call import DlfCall
from protocols.elements import NO_END
from protocols.xml import Child, E, leaves


def by_institution(call: DlfCall, pairs: Iterable[tuple[str, Child]]) -> Child:
    grouped = defaultdict(list)
    for library, child in pairs:
        grouped[library].append(child)
    return [
        E("institution", call.rows.library(code), E("inst-name", call.rows.place(code)), children, code=code)
        for code, children in grouped.items()
    ]


def patron(call: DlfCall) -> Child:
    libraries = sorted(
        {call.rows.places.library_of(one.sublibrary) for one in call.patron().local_records.all()}
    )
    parts = {
        "Circulation Actions": "circulationActions",
        "Patron Information": "patronInformation",
        "Patron Status": "patronStatus",
        "Records": "record",
        "Address": "patronInformation/address",
        "Registration": "patronStatus/registration",
        "Loans": "circulationActions/loans",
    }
    return E(
        "patron",
        call.links(parts),
        call.rows.library(*libraries[:1]),
        [E("institution", code=code) for code in libraries],
    )


def menu(tag: str, paths: dict[str, str], call: DlfCall) -> Child:
    call.patron()
    return E(tag, call.links(paths))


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
        return leaves({**values, "expiry-date": call.rows.day(local.expires_on or NO_END)}, "z305-")

    card = call.patron()
    records = list(card.local_records.all())
    libraries = sorted({call.rows.places.library_of(one.sublibrary) for one in records})
    return E(
        "registration",
        call.rows.library(*libraries[:1]),
        by_institution(call, ((library, standing(library)) for library in libraries)),
    )
