"""Which copies the index knows, and which of them stand on the shelf.

A loan must not wait for the catalogue's counter, so it only leaves a note. Notes become revisions in the
background, and until then a search corrects for them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from django.db.models import QuerySet
from tantivy import Occur, Query

from catalog.index.documents import SCHEMA, ShownCopy
from catalog.models import Item, MovedCopy, mark_changed
from catalog.statuses import statuses
from common.db.bulk import insert_all
from journal.operations import atomic_operation

# Each gives those of some copies that are away, such as on loan.
ABSENCES: list[Callable[[QuerySet[Item]], Iterable[int]]] = []
_NOTES_AT_ONCE = 500


def shown_copies(items: QuerySet[Item]) -> dict[int, list[ShownCopy]]:
    """By record."""
    rows = items.values_list(
        "pk", "record", "barcode", "sublibrary", "collection", "call_number", "status", "process_status"
    )
    away, flags = {pk for find in ABSENCES for pk in find(items)} if rows else set(), statuses()
    copies = defaultdict(list)
    for pk, record, barcode, sublibrary, collection, call_number, status, process in rows:
        if (allows := flags.for_case(sublibrary, status, process)).shown:
            is_there = not (pk in away or allows.missing or allows.held_back)
            copies[record].append(ShownCopy(barcode, sublibrary, collection, call_number, is_there))
    return copies


def note_moves(items: Iterable[int]) -> None:
    insert_all([MovedCopy(item=item) for item in items])


def _records_of(items: Iterable[int]) -> set[int]:
    return set(Item.objects.filter(pk__in=items).values_list("record", flat=True))


def settle_moves() -> None:
    while notes := dict(MovedCopy.objects.order_by("pk").values_list("pk", "item")[:_NOTES_AT_ONCE]):
        with atomic_operation():
            mark_changed(*sorted(_records_of(notes.values())))
            MovedCopy.objects.filter(pk__in=notes).delete()


def among(doc_numbers: Iterable[int]) -> Query:
    return Query.term_set_query(SCHEMA, "SYS", [f"{number:09d}" for number in doc_numbers])


def available_now() -> Query:
    indexed = Query.term_query(SCHEMA, "WAV", "now", "basic")
    if not (moved := list(MovedCopy.objects.values_list("item", flat=True)[: _NOTES_AT_ONCE * 10])):
        return indexed
    records = _records_of(moved)
    copies = shown_copies(Item.objects.filter(record__in=records))
    there = {record for record in records if any(copy.is_on_shelf for copy in copies[record])}
    return Query.boolean_query(
        [(Occur.Should, indexed), (Occur.Should, among(there)), (Occur.MustNot, among(records - there))]
    )
