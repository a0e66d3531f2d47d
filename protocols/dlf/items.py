"""The DLF API's records, with their items, holdings and filters."""

from catalog.marc.record import Marc
from catalog.models import Holdings
from circulation.availability import copy_of, public_copies
from protocols.dlf.call import NO_HOLDINGS, DlfCall, Failure
from protocols.dlf.requesting import hold_obstacles
from protocols.marc import marcxml_fields, published
from protocols.xml import Child, E, leaves


def record(call: DlfCall) -> Child:
    found = call.record()
    return E(
        "record",
        call.links({"Items": "items", "Holdings": "holdings", "Filters": "filters"}),
        marcxml_fields(published(found.pk, found.marc)) if call.is_full else None,
    )


def items(call: DlfCall) -> Child:
    patron = call.patron() if call.ids.get("patron") or call.request.GET.get("patron") else None
    chosen = {
        name: code.upper() for name in ("sublibrary", "collection") if (code := call.request.GET.get(name))
    }
    held = public_copies(call.record().items.select_related("record").filter(**chosen))
    call.rows.read_pasts([copy.item for copy in held if call.is_full])
    return E(
        "items",
        [
            E(
                "item",
                call.described(copy) if call.is_full else None,
                E("info", type="HoldRequest", allowed="N" if hold_obstacles(patron, copy.item) else "Y")
                if patron
                else None,
                href=call.href(call.item_id(copy.item)),
            )
            for copy in held
        ],
    )


def item(call: DlfCall) -> Child:
    return E("item", call.described(copy_of(call.item())))


def _holdings_by_id(call: DlfCall) -> dict[str, Holdings]:
    return {
        f"{call.ids['record'][:-9].upper()}{one.pk:09}": one
        for one in call.record().holdings.all()
        if one.summary
    }


def _public_fields(holdings: Holdings) -> Child:
    """In a holdings record, $x is a note for staff."""
    fields = [
        [*field[:2], [part for part in field[2] if part[0] != "x"]] if len(field) == 3 else field
        for field in holdings.marc.public().fields
    ]
    return marcxml_fields(Marc(holdings.leader, fields))


def holdings_list(call: DlfCall) -> Child:
    return E(
        "holdings",
        [
            E("holding", _public_fields(one) if call.is_full else None, href=call.href(key))
            for key, one in _holdings_by_id(call).items()
        ],
    )


def holding(call: DlfCall) -> Child:
    if not (found := _holdings_by_id(call).get(call.ids["holding"].upper())):
        raise Failure(NO_HOLDINGS, "The holding does not exist")
    return E("holding", _public_fields(found))


def filters(call: DlfCall) -> Child:
    held = public_copies(call.record().items.all())
    places = {copy.item.sublibrary_id: copy.item.sublibrary.name for copy in held}
    collections = {copy.item.collection: copy.collection for copy in held if copy.item.collection}
    return E(
        "record-filters",
        E(
            "sub-libraries",
            [
                E("sub-library", leaves({"name": places[code], "code": code}, "sublib-"))
                for code in sorted(places)
            ],
        ),
        E(
            "collections",
            [
                E("collection", leaves({"name": collections[code], "code": code}, "collection-"))
                for code in sorted(collections)
            ],
        ),
    )
