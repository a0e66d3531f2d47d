"""Fills a library quickly, for load tests and benchmarks. Needs Django to be set up."""

from datetime import timedelta

from django.utils import timezone

from catalog.marc.record import DEFAULT_LEADER, Marc
from catalog.models import REVISIONS, Item, Record
from catalog.services import fill, highest_doc_number
from circulation.models import Loan
from circulation.policy import circulation_policy
from circulation.rules.dates import due_on
from common.batches import batched
from common.db.bulk import insert_all
from journal import counters
from journal.baselines import seal_unsealed_rows, sealed_models
from journal.operations import operation
from patrons.models import Address, Identifier, LocalRecord, Patron


@operation
def add_patrons(count, first=0):
    """P0, P1 and so on, with the cards C0, C1."""
    for numbers in batched(range(first, first + count), 10_000):
        insert_all(
            [
                Patron(id=f"P{n}", name=f"Placeholder, Number {n}", name_key=f"placeholder, number {n}")
                for n in numbers
            ]
        )
        insert_all(
            [
                Identifier(patron_id=f"P{n}", key_type_id=kind, key_data=f"{prefix}{n}")
                for n in numbers
                for kind, prefix in (("00", "P"), ("01", "C"))
            ]
        )
        insert_all([LocalRecord(patron_id=f"P{n}", sublibrary="LIB50") for n in numbers])
        insert_all([Address(patron_id=f"P{n}", sequence=1, email=f"p{n}@example.org") for n in numbers])


@operation
def add_items(count):
    """I0, I1 and so on, five to a record."""
    last = highest_doc_number()
    for numbers in batched(range(count), 10_000):
        documents = range(last + 1 + numbers[0] // 5, last + 2 + numbers[-1] // 5)
        titled = (
            Marc(DEFAULT_LEADER, [["245", "00", [["a", f"Stock title {number}"]]]]) for number in documents
        )
        revisions = counters.take(REVISIONS, len(documents))
        insert_all(
            [
                fill(Record(number), marc, revision)
                for number, marc, revision in zip(documents, titled, revisions, strict=True)
            ]
        )
        insert_all(
            [
                Item(
                    record_id=last + 1 + n // 5,
                    adm_number=last + 1 + n // 5,
                    sequence=10 * (n % 5 + 1),
                    barcode=f"I{n}",
                    sublibrary_id="MAIN",
                )
                for n in numbers
            ]
        )


@operation
def add_loans(count, each=5, due_in_days=2):
    """The first items, lent to the first patrons."""
    ruling, now = circulation_policy().ruling("MAIN", "01", "01"), timezone.now()
    due_at = due_on(
        timezone.localdate() + timedelta(due_in_days), ruling.terms, timezone.get_default_timezone()
    )
    shared = {
        "sublibrary": "MAIN",
        "library": "LIB50",
        "patron_status": "01",
        "item_status": "01",
        "terms_id": ruling.store(),
    }
    rows = Item.objects.order_by("pk").values_list("pk", "barcode", "adm_number", "sequence")[:count]
    for batch in batched(enumerate(list(rows)), 10_000):
        insert_all(
            [
                Loan(
                    patron_id=f"P{n // each}",
                    item_id=pk,
                    barcode=barcode,
                    title=f"Stock title {number}",
                    doc_number=number,
                    item_sequence=sequence,
                    loaned_at=min(now, due_at - timedelta(28)),
                    due_at=due_at,
                    **shared,
                )
                for n, (pk, barcode, number, sequence) in batch
            ]
        )


def seal_stock():
    """These rows went in past the tracking, to save time. A real site has a seal for each."""
    for model in sealed_models():
        seal_unsealed_rows(model)
