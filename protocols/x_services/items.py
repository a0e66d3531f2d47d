"""The X-Services that tell of copies."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.marc.marcxml import NAMESPACE
from catalog.models import Record
from catalog.statuses import statuses
from circulation.availability import Copy, public_copies
from protocols.callers import whole
from protocols.elements import trouble_with
from protocols.marc import marcxml_fields, published
from protocols.x_services.call import MOST_AT_ONCE, Call
from protocols.xml import Child, E, leaves

_COPIES_AT_ONCE = 990


def _due(call: Call, copy: Copy) -> tuple[str, str]:
    due = timezone.localtime(copy.loan.due_at) if copy.loan and not trouble_with(copy) else None
    return (call.rows.day(due), f"{due:%H:%M}") if due else ("", "")


def _item(call: Call, copy: Copy) -> Child:
    item = copy.item
    kept = {name: text for name, text in (item.aleph_columns or {}).items() if isinstance(text, str)}
    values = {
        "rec-key": f"{item.adm_number:09}{item.sequence:06}",
        "barcode": item.barcode,
        "sub-library": item.sublibrary_id,
        "collection": item.collection,
        "item-status": item.status_id,
        "item-process-status": item.process_status_id,
        "note": item.opac_note,
        "call-no-1": item.call_number,
        "call-no-2": item.second_call_number,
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


def _circulation(call: Call, copy: Copy) -> Child:
    item, (due_date, due_hour) = copy.item, _due(call, copy)
    values = {
        "z30-description": item.description,
        "loan-status": copy.allows.name,
        "due-date": "On Shelf" if copy.is_on_shelf else trouble_with(copy) or due_date or copy.label,
        "due-hour": due_hour,
        "sub-library": item.sublibrary.name,
        "collection": copy.collection,
        "location": item.call_number,
        "pages": "",
        "no-requests": copy.requests or "",
        "location-2": item.second_call_number,
        "barcode": item.barcode,
        "opac-note": item.opac_note,
    }
    return E("item-data", leaves(values))


def _copies(element: Callable[[Call, Copy], Child], in_parts: bool, call: Call) -> Child:
    """In parts, each answer but the last says where the next one starts."""
    held = public_copies(call.record("doc_number", "doc_num", "sys_no").items.all())
    start = whole(call.get("start_point") or "0", "start_point") if in_parts else 0
    end = start + _COPIES_AT_ONCE if in_parts else len(held)
    return [
        [element(call, copy) for copy in held[start:end]],
        E("start-point", f"{end:09}") if held[end:] else None,
    ]


item_data, item_data_multi = partial(_copies, _item, False), partial(_copies, _item, True)
circ_status, circ_stat_m = partial(_copies, _circulation, False), partial(_copies, _circulation, True)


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
    marc = published(record.pk, record.marc)
    return E("metadata", E("record", marcxml_fields(marc), fields, xmlns=NAMESPACE))


def _published(number: int, record: Record | None) -> Child:
    header = E("header", E("identifier", f"aleph-publish:{number:09}"))
    entry = E("record", header, _availability(record) if record else None)
    return E("OAI-PMH", E("ListRecords", entry), xmlns="http://www.openarchives.org/OAI/2.0/")


def publish_avail(call: Call) -> Child:
    numbers = [
        whole(one, "doc_num") for one in re.split("[, ]+", call.need("doc_num", "doc_number").strip(", "))
    ]
    if len(numbers) > MOST_AT_ONCE:
        raise ValidationError(f"At most {MOST_AT_ONCE} documents can be asked for at once")
    records = Record.objects.public().in_bulk([number for number in numbers if number < 10**9])
    return [_published(number, records.get(number)) for number in numbers]
