"""The DLF API's records, items and hold requests."""

from urllib.parse import unquote_plus

from django.core.exceptions import ValidationError

from catalog.models import Item
from circulation.availability import copy_of, public_copies
from circulation.policy import circulation_policy
from circulation.services import holds
from circulation.services.standing import assess
from common.refusals import Refused, sentences_of
from common.xml import parse_xml
from interop.tables.codecs import read_day
from patrons.models import Patron
from protocols.dlf.call import HOLD_REFUSED, DlfCall, Failure
from protocols.elements import Child, E, leaves, marcxml_fields


def record(call: DlfCall) -> Child:
    found = call.record()
    return E(
        "record",
        E("info", type="Items", href=call.href("items")),
        marcxml_fields(found.marc) if call.is_full else None,
    )


def _hold_obstacles(patron: Patron, item: Item) -> str:
    policy = circulation_policy()
    return str(
        Refused(*holds.hold_blocks(assess(patron, item.sublibrary_id, "request", policy), item, policy))
    )


def items(call: DlfCall) -> Child:
    patron = call.patron() if call.request.GET.get("patron") else None
    return E(
        "items",
        [
            E(
                "item",
                call.described(copy) if call.is_full else None,
                E("info", type="HoldRequest", allowed="N" if _hold_obstacles(patron, copy.item) else "Y")
                if patron
                else None,
                href=call.href(call.item_id(copy.item)),
            )
            for copy in public_copies(call.record().items.select_related("record"))
        ],
    )


def _described(call: DlfCall) -> Child:
    return call.described(copy_of(call.item()))


def item(call: DlfCall) -> Child:
    return E("item", _described(call))


def hold_form(call: DlfCall) -> Child:
    patron, wanted = call.patron(), call.item()
    if obstacles := _hold_obstacles(patron, wanted):
        return E("hold", E("note", obstacles, type="error"), allowed="N")
    codes = holds.pickup_places(patron, wanted, circulation_policy())
    places, usual = (
        [E("pickup-location", call.rows.places.name_of(code), code=code) for code in codes],
        codes[0],
    )
    blanks = dict.fromkeys(
        [
            "last-interest-date",
            "start-interest-date",
            "sub-author",
            "sub-title",
            "pages",
            "note-1",
            "note-2",
            "rush",
        ],
        "",
    )
    return E(
        "hold", E("pickup-locations", places, default=usual, usage="Mandatory"), leaves(blanks), allowed="Y"
    )


def item_services(call: DlfCall) -> Child:
    allowed = "N" if _hold_obstacles(call.patron(), call.item()) else "Y"
    return E(
        "item",
        _described(call),
        E("info", hold_form(call), type="HoldRequest", href=call.href("hold"), allowed=allowed),
    )


def place_hold(call: DlfCall) -> Child:
    patron, wanted = call.patron(), call.item()
    # Clients send `post_xml=` and then the XML as it is, not URL-encoded.
    text = call.request.body.decode(errors="replace").strip().removeprefix("post_xml=")
    try:
        given = parse_xml(unquote_plus(text) if text.startswith("%") else text)
        pickup, last_day, note = (
            given.findtext(name, "").strip() for name in ("pickup-location", "last-interest-date", "note-1")
        )
        try:
            wanted_until = read_day(last_day)
        except ValueError as error:
            raise ValidationError(str(error)) from None
        holds.place_hold(patron, wanted, pickup, wanted_until=wanted_until, note=note)
    except (Refused, ValidationError) as error:
        note_element = E("note", " ".join(sentences_of(error)), type="error")
        raise Failure(HOLD_REFUSED, "Failed to create request", E("create-hold", note_element)) from None
    return E("create-hold", E("note", "Action Succeeded", type="info"))
