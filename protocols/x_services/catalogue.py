"""The X-Services that read the catalogue."""

import re
from collections import defaultdict
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.ccl.tokens import is_ccl
from catalog.models import Record
from catalog.search import DEEPEST_RESULT, Search
from catalog.statuses import statuses
from circulation.availability import Copy, public_copies
from interop.models import FoundSet
from protocols.callers import whole
from protocols.elements import Child, E, leaves, marcxml_fields, oai_marc
from protocols.x_services.call import Call

MOST_AT_ONCE = 100
_SETS_LAST = timedelta(hours=12)
_SET_NUMBERS = 999_999
_MARCXML = "http://www.loc.gov/MARC21/slim"


def find(call: Call) -> Child:
    request = call.need("request")
    if call.get("code") and not is_ccl(request):
        request = f"{call.get('code')} = ({request})"
    search = Search(request, call.get("base"), call.get("adjacent").upper() == "Y")
    if not search.hits:
        raise ValidationError("empty set")
    FoundSet.objects.filter(created_at__lt=timezone.now() - _SETS_LAST).delete()
    found = FoundSet.objects.create(request=search.request, base=search.base.code, adjacent=search.adjacent)
    counts = {"no_records": f"{search.hits:09}", "no_entries": f"{min(search.hits, DEEPEST_RESULT):09}"}
    return leaves({"set_number": f"{(found.pk - 1) % _SET_NUMBERS + 1:06}", **counts})


def _search_again(call: Call) -> Search:
    """Set numbers have six digits and go round, so a number means the latest set that had it."""
    latest = FoundSet.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    number = call.number("set_number", "set_no")
    if not (found := FoundSet.objects.filter(pk=latest - (latest - number) % _SET_NUMBERS).first()):
        raise ValidationError("There is no such set")
    return Search(found.request, found.base, found.adjacent)


def _entries(text: str) -> list[range]:
    spans = []
    for part in text.split(",", MOST_AT_ONCE):
        first, _, last = part.partition("-")
        spans.append(range(max(1, whole(first, "set_entry")), whole(last or first, "set_entry") + 1))
    return [span for span in spans if span]


def present(call: Call) -> Child:
    search = _search_again(call)
    spans = [span[: max(0, search.hits + 1 - span.start)] for span in _entries(call.need("set_entry"))]
    if sum(map(len, spans)) > MOST_AT_ONCE:
        raise ValidationError(f"At most {MOST_AT_ONCE} records can be presented at once")
    numbers = [
        pair
        for span in spans
        if span
        for pair in zip(span, search.doc_numbers(span.start - 1, len(span), "number"), strict=False)
    ]
    records = Record.objects.public().in_bulk([number for _, number in numbers])
    if not numbers:
        raise ValidationError("There is no entry number: " + call.get("set_entry"))
    return [
        E(
            "record",
            E("record_header", E("set_entry", f"{entry:09}")),
            E("doc_number", f"{number:09}"),
            E("metadata", oai_marc(records[number])),
        )
        for entry, number in numbers
        if number in records
    ]


def find_doc(call: Call) -> Child:
    return E("record", E("metadata", oai_marc(call.record("doc_num", "doc_number"))))


def _due(call: Call, copy: Copy) -> tuple[str, str]:
    due = timezone.localtime(copy.loan.due_at) if copy.loan and copy.state == "on_loan" else None
    return (call.rows.day(due), f"{due:%H:%M}") if due else ("", "")


def item_data(call: Call) -> Child:
    def element(copy: Copy) -> Child:
        item, kept = (
            copy.item,
            {name: text for name, text in (copy.item.aleph_columns or {}).items() if isinstance(text, str)},
        )
        values = {
            "rec-key": f"{item.adm_number:09}{item.sequence:06}",
            "barcode": item.barcode,
            "sub-library": item.sublibrary_id,
            "collection": item.collection,
            "item-status": item.status_id,
            "item-process-status": item.process_status_id,
            "note": item.opac_note,
            "call-no-1": item.call_number,
            "call-no-2": kept.get("CALL-NO-2"),
            "description": item.description,
            **{f"chronological-{part}": kept.get(f"CHRONOLOGICAL-{part.upper()}") for part in "ijk"},
            **{f"enumeration-{part}": kept.get(f"ENUMERATION-{part.upper()}") for part in "abc"},
            "library": item.sublibrary.library_id,
            "on-hold": "NY"[copy.on_hold_shelf],
            "requested": "NY"[bool(copy.requests)],
            "expected": "N",
        }
        if copy.loan:
            due = timezone.localtime(copy.loan.due_at)
            values |= {
                "loan-status": {"lost": "L", "claimed": "C"}.get(copy.loan.status, "A"),
                "loan-in-transit": "N",
                "loan-due-date": f"{due:%Y%m%d}",
                "loan-due-hour": f"{due:%H%M}",
            }
        return E("item", leaves(values))

    return list(map(element, public_copies(call.record("doc_number", "doc_num").items.all())))


def circ_status(call: Call) -> Child:
    def element(copy: Copy) -> Child:
        item, (due_date, due_hour) = copy.item, _due(call, copy)
        values = {
            "z30-description": item.description,
            "loan-status": copy.allows.name,
            "due-date": "On Shelf" if copy.is_on_shelf else due_date or copy.label,
            "due-hour": due_hour,
            "sub-library": item.sublibrary.name,
            "collection": item.collection,
            "location": item.call_number,
            "pages": "",
            "no-requests": copy.requests or "",
            "location-2": "",
            "barcode": item.barcode,
            "opac-note": item.opac_note,
        }
        return E("item-data", leaves(values))

    return list(map(element, public_copies(call.record("sys_no", "doc_number").items.all())))


def read_item(call: Call) -> Child:
    if not ((item := call.item()).record.is_public and statuses().allowance(item).shown):
        raise ValidationError("There is no such item.")
    return call.rows.z30(item)


def _availability(record: Record) -> Child:
    shelves = defaultdict(list)
    for copy in public_copies(record.items.all()):
        item = copy.item
        shelves[item.sublibrary.library_id, item.sublibrary_id, item.collection, item.call_number].append(
            copy
        )
    fields = []
    for place, held in shelves.items():
        out = sum(not copy.is_on_shelf for copy in held)
        state = (
            "check_holdings"
            if any(copy.item.description for copy in held)
            else "available"
            if out < len(held)
            else "unavailable"
        )
        subfields = [
            E("subfield", str(value), code=code)
            for code, value in zip("abcdefg", (*place, state, len(held), out), strict=True)
        ]
        fields.append(E("datafield", subfields, tag="AVA", ind1=" ", ind2=" "))
    header = E("header", E("identifier", f"aleph-publish:{record.system_number}"))
    metadata = E("metadata", E("record", marcxml_fields(record.marc), fields, xmlns=_MARCXML))
    return E(
        "OAI-PMH",
        E("ListRecords", E("record", header, metadata)),
        xmlns="http://www.openarchives.org/OAI/2.0/",
    )


def publish_avail(call: Call) -> Child:
    numbers = [
        whole(one, "doc_num") for one in re.split("[, ]+", call.need("doc_num", "doc_number").strip(", "))
    ]
    if len(numbers) > MOST_AT_ONCE:
        raise ValidationError(f"At most {MOST_AT_ONCE} documents can be asked for at once")
    records = Record.objects.public().in_bulk([number for number in numbers if number < 10**9])
    return [_availability(records[number]) for number in numbers if number in records]
