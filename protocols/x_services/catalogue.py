"""The X-Services that find and show records."""

import re
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.ccl.tokens import is_ccl
from catalog.models import Item, Record
from catalog.search import DEEPEST_RESULT, Search, bases
from catalog.services import highest_doc_number
from circulation.models import Charge, Hold, Loan
from interop.models import FoundSet
from protocols.callers import whole
from protocols.elements import former_record
from protocols.marc import oai_marc
from protocols.x_services.call import MOST_AT_ONCE, Call
from protocols.xml import Child, E, leaves

_SETS_LAST = timedelta(hours=12)
_SET_NUMBERS = 999_999
_BY_BARCODE = re.compile(r"(?is)\s*BAR\s*=(.*)")


def _record_with_barcode(text: str) -> int | None:
    """Clients look up each row that we list, and need one hit. That is 0 for a row with no record."""
    # A client may not have encoded a plus sign, or may have put brackets or quotation marks around it all.
    as_sent, with_pluses = text.strip().upper(), text.replace(" ", "+").upper()
    spellings = [text.upper(), with_pluses, as_sent, re.sub(r'\A\((.*)\)\Z|\A"(.*)"\Z', r"\1\2", as_sent)]
    copies = dict(Item.objects.filter(barcode__in=spellings).values_list("barcode", "record"))
    if copies or not as_sent:
        return next((copies[one] for one in spellings if one in copies), 0)
    for model in (Hold, Loan, Charge):
        if row := model.objects.filter(item=None, barcode__in=spellings).first():
            return former_record(row)
    return None


def _new_set(hits: int, **values: object) -> Child:
    FoundSet.objects.filter(created_at__lt=timezone.now() - _SETS_LAST).delete()
    found = FoundSet.objects.create(**values)
    counts = {"no_records": f"{hits:09}", "no_entries": f"{min(hits, DEEPEST_RESULT):09}"}
    return leaves({"set_number": f"{(found.pk - 1) % _SET_NUMBERS + 1:06}", **counts})


def find(call: Call) -> Child:
    request = call.need("request")
    if call.get("code").upper() == "BAR" and not _BY_BARCODE.match(request):
        request = f"BAR={request}"
    if (asked := _BY_BARCODE.fullmatch(request)) and (number := _record_with_barcode(asked[1])) is not None:
        return _new_set(1, request=str(number), base="", adjacent=False)  # With no base, a set is one record.
    if not asked and call.get("code") and not is_ccl(request):
        request = f"{call.get('code')} = ({request})"
        if not is_ccl(request):
            raise ValidationError(f"There is no index {call.get('code')}")
    base = call.get("base").upper()
    search = Search(request, base if base in bases() else "", call.get("adjacent").upper() == "Y")
    if not search.hits:
        raise ValidationError("empty set")
    return _new_set(search.hits, request=search.request, base=search.base.code, adjacent=search.adjacent)


def _found_set(call: Call) -> FoundSet:
    """Set numbers have six digits and go round, so a number means the latest set that had it."""
    latest = FoundSet.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    number = call.number("set_number", "set_no")
    if not (found := FoundSet.objects.filter(pk=latest - (latest - number) % _SET_NUMBERS).first()):
        raise ValidationError("There is no such set")
    return found


def _entries(text: str) -> list[range]:
    spans = []
    for part in text.split(",", MOST_AT_ONCE):
        first, _, last = part.partition("-")
        spans.append(range(max(1, whole(first, "set_entry")), whole(last or first, "set_entry") + 1))
    return [span for span in spans if span]


def _numbered(found: FoundSet, spans: list[range]) -> list[tuple[int, int]]:
    """Entries, each with its document number."""
    if not found.base:
        return [(1, int(found.request))] * any(1 in span for span in spans)
    search = Search(found.request, found.base, found.adjacent)
    spans = [span[: max(0, search.hits + 1 - span.start)] for span in spans]
    if sum(map(len, spans)) > MOST_AT_ONCE:
        raise ValidationError(f"At most {MOST_AT_ONCE} records can be presented at once")
    return [
        pair
        for span in spans
        if span
        for pair in zip(span, search.doc_numbers(span.start - 1, len(span), "number"), strict=False)
    ]


def present(call: Call) -> Child:
    if not (numbers := _numbered(_found_set(call), _entries(call.need("set_entry")))):
        raise ValidationError("There is no entry number: " + call.get("set_entry"))
    records = Record.objects.in_bulk([number for _, number in numbers])
    return [
        E(
            "record",
            E("record_header", E("set_entry", f"{entry:09}")),
            E("doc_number", f"{number:09}"),
            E("metadata", oai_marc(number, records.get(number))),
        )
        for entry, number in numbers
    ]


def find_doc(call: Call) -> Child:
    """Any number up to the highest is answered, since an export takes the first error for the end."""
    if not 0 < (number := call.number("doc_num", "doc_number")) <= highest_doc_number():
        raise ValidationError("Error reading document")
    base = bases().get(call.get("base").upper())
    is_outside = base and base.filter and not Search(f"SYS = {number}", base.code).hits
    record = None if is_outside else Record.objects.filter(pk=number).first()
    return E("record", E("metadata", oai_marc(number, record)))
