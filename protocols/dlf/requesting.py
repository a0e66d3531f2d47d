"""What a patron may ask for in the DLF API, and placing a hold on a copy or on a title."""

from datetime import date, timedelta
from urllib.parse import unquote_plus
from xml.etree.ElementTree import Element

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.models import Item
from circulation.availability import copy_of, public_copies
from circulation.models import Hold
from circulation.policy import circulation_policy
from circulation.services import holds
from circulation.services.standing import assess
from common.refusals import Refused, sentences_of
from common.xml import parse_xml
from interop.tables.codecs import read_day, write_day
from journal.operations import operation
from patrons.models import Patron
from protocols.dlf.call import HOLD_REFUSED, DlfCall, Failure
from protocols.elements import NOTE_WIDTH
from protocols.xml import Child, E

# Each text of the form: its column in Z37, its width, and its label in the note that staff see.
_TEXTS = {
    "sub-author": ("AUTHOR", 50, "Author"),
    "sub-title": ("TITLE", 100, "Title"),
    "pages": ("PAGES", 30, "Pages"),
    "note-1": ("NOTE-1", NOTE_WIDTH, ""),
    "note-2": ("NOTE-2", NOTE_WIDTH, ""),
}
_LONGEST_NOTE = 200
_USUALLY_WANTED_FOR = timedelta(365)
_NOT_FOR_ITEMS = {"ShortLoan": "shortLoan", "PhotocopyRequest": "photo", "BookingRequest": "booking"}
_NOT_FOR_RECORDS = {
    "ShortLoan": "shortLoan",
    "ILL": "ill",
    "BookingRequest": "booking",
    "AcquisitionRequest": "acq",
}


def hold_obstacles(patron: Patron, item: Item) -> str:
    policy = circulation_policy()
    return str(
        Refused(*holds.hold_blocks(assess(patron, item.sublibrary_id, "request", policy), item, policy))
    )


def _declined(call: DlfCall, services: dict[str, str]) -> Child:
    return [E("info", type=name, href=call.href(path), allowed="N") for name, path in services.items()]


def not_offered(call: DlfCall) -> Child:
    call.patron(), call.record()
    return E("request", E("note", "This kind of request cannot be made here.", type="error"), allowed="N")


def _form(call: DlfCall, patron: Patron, wanted: Item, tag: str = "hold", **attributes: str) -> Element:
    if obstacles := hold_obstacles(patron, wanted):
        return E(tag, E("note", obstacles, type="error"), allowed="N", **attributes)
    codes, today = holds.pickup_places(patron, wanted, circulation_policy()), timezone.localdate()
    places = [E("pickup-location", call.rows.places.name_of(code), code=code) for code in codes]
    return E(
        tag,
        E("pickup-locations", places, default="Y", usage="Mandatory"),  # The first is the usual one.
        E("last-interest-date", write_day(today + _USUALLY_WANTED_FOR), usage="Optional"),
        E("start-interest-date", write_day(today), usage="Optional"),
        [E(name, "", usage="Optional", max_len=width) for name, (_, width, _) in _TEXTS.items()],
        allowed="Y",
        **attributes,
    )


def hold_form(call: DlfCall) -> Child:
    return _form(call, call.patron(), call.item())


def item_services(call: DlfCall) -> Child:
    form = _form(call, call.patron(), call.item())
    return E(
        "item",
        call.described(copy_of(call.item())),
        E("info", form, type="HoldRequest", href=call.href("hold"), allowed=form.get("allowed")),
        _declined(call, _NOT_FOR_ITEMS),
    )


def _volumes(call: DlfCall) -> list[Item]:
    """For each volume, one copy that stands for any of them."""
    held = public_copies(call.record().items.select_related("record"))
    return list({copy.item.description: copy.item for copy in held[::-1] if copy.may_be_requested}.values())[
        ::-1
    ]


def record_services(call: DlfCall) -> Child:
    patron = call.patron()
    may_request = any(not hold_obstacles(patron, item) for item in _volumes(call))
    return E(
        "record",
        E("info", type="Items", href=call.href("items"), allowed="Y"),
        E("info", type="HoldRequest", href=call.href("holds"), allowed="NY"[may_request]),
        _declined(call, _NOT_FOR_RECORDS),
    )


def title_holds(call: DlfCall) -> Child:
    patron, groups = call.patron(), []
    for item in _volumes(call):
        groups.append(_form(call, patron, item, "group", href=call.href(call.item_id(item))))
        groups[-1].append(E("description", item.description))
    return E("hold", groups)


def _day(given: Element, name: str) -> date | None:
    try:
        return read_day(given.findtext(name, "").strip())
    except ValueError:
        raise ValidationError(f"{name} is not a date as YYYYMMDD.") from None


@operation
def _place(patron: Patron, wanted: Item, given: Element, any_copy: bool) -> None:
    if given.findtext("rush", "").strip().upper() == "Y":
        raise ValidationError("Rush requests are not offered.")
    texts = {name: given.findtext(name, "") for name in _TEXTS}
    # VuFind cuts one comment in two, wherever the width falls.
    comment = ("" if len(texts["note-1"].encode()) >= NOTE_WIDTH else " ").join(
        [texts["note-1"], texts["note-2"]]
    )
    parts = [
        f"{label}: {texts[name].strip()}"
        for name, (_, _, label) in _TEXTS.items()
        if label and texts[name].strip()
    ]
    if len(note := "; ".join(filter(None, [comment.strip(), *parts]))) > _LONGEST_NOTE:
        raise ValidationError(f"The notes, author, title and pages can be {_LONGEST_NOTE} characters in all.")
    first_day, last_day = _day(given, "start-interest-date"), _day(given, "last-interest-date")
    if first_day and last_day and first_day > last_day:
        raise ValidationError("The hold would end before it starts.")
    pickup = given.findtext("pickup-location", "").strip()
    hold = holds.place_hold(patron, wanted, pickup, any_copy=any_copy, wanted_until=last_day, note=note)
    if first_day and first_day > timezone.localdate():
        holds.suspend_hold(hold, first_day - timedelta(1))
    if note != texts["note-1"].strip():
        kept: dict[str, object] = {
            _TEXTS[name][0]: text.strip() for name, text in texts.items() if text.strip()
        }
        Hold.objects.filter(pk=hold.pk).update(
            aleph_columns=kept | {"NOTE-1": [texts["note-1"].strip(), note]}
        )


def place_hold(call: DlfCall, any_copy: bool = False) -> Child:
    patron, wanted = call.patron(), call.item()
    # Clients send `post_xml=` and then the XML as it is, not URL-encoded.
    text = call.request.body.decode(errors="replace").strip().removeprefix("post_xml=")
    try:
        _place(patron, wanted, parse_xml(unquote_plus(text) if text.startswith("%") else text), any_copy)
    except (Refused, ValidationError) as error:
        note_element = E("note", " ".join(sentences_of(error)), type="error")
        raise Failure(HOLD_REFUSED, "Failed to create request", E("create-hold", note_element)) from None
    return E("create-hold", E("note", "Action Succeeded", type="info"))
