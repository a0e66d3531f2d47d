"""Every write to the catalogue but an import."""

from datetime import datetime
from typing import TypedDict, Unpack

from django.core.exceptions import ValidationError
from django.db.models import F, Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.marc.description import describe
from catalog.marc.record import Marc
from catalog.models import HIGHEST_DOC_NUMBER, REVISIONS, Item, Record, mark_changed
from common.db.bulk import lock_row
from common.db.compiled import compiled_once
from common.refusals import Reason, Refused
from journal import counters
from journal.actors import current_actor
from journal.operations import operation
from libraries.directory import directory


class ItemDetails(TypedDict, total=False):
    process_status_id: str | None
    material: str
    collection: str
    call_number: str
    description: str
    opac_note: str
    circulation_note: str
    price: int | None


def highest_doc_number() -> int:
    return Record.objects.aggregate(last=Max("doc_number"))["last"] or 0


def fill(record: Record, marc: Marc, revision: int, now: datetime | None = None) -> Record:
    # Only a change of its STA field counts, so that loading a record again leaves the staff's choice alone.
    suppressed = marc.has_status("SUPPRESSED")
    if suppressed != bool(record.fields and record.marc.has_status("SUPPRESSED")):
        record.suppressed = suppressed
    record.leader, record.fields, record.withdrawn = marc.leader, marc.fields, marc.deleted
    record.revision, record.updated_at = revision, now or timezone.now()
    record.added_revision = record.added_revision or revision
    vars(record).update(describe(marc))
    return record


@operation
def save_record(marc: Marc, record: Record | None = None) -> Record:
    (revision,) = counters.take(REVISIONS)
    record = record or Record()
    record.doc_number = record.doc_number or highest_doc_number() + 1
    if record.doc_number > HIGHEST_DOC_NUMBER:
        raise ValidationError("Every document number is used up.")
    fill(record, marc, revision).save()
    return record


@operation
def suppress_record(record: Record, suppressed: bool = True) -> Record:
    """Hides a record from the public, or shows it again."""
    mark_changed(record.pk)
    stored = Record.objects.filter(pk=record.pk)
    if not suppressed:
        stored.filter(suppressed=True).update(added_revision=F("revision"))  # To alerts, it is new.
    stored.update(suppressed=suppressed)
    record.refresh_from_db()
    return record


@operation
def withdraw_record(record: Record) -> None:
    mark_changed(record.pk)
    if record.items.exists():
        raise Refused(Reason("has_items", f"“{record}” still has copies. Delete them first."))
    Record.objects.filter(pk=record.pk).update(withdrawn=True)


@operation
def add_item(
    record: Record, barcode: str, sublibrary: str = "", status: str = "01", **details: Unpack[ItemDetails]
) -> Item:
    if not sublibrary:
        places, library = directory(), current_actor().active_library
        own = [code for code in places.sublibraries if places.library_of(code) == library]
        sublibrary = "MAIN" if "MAIN" in own or not own else own[0]
    return save_item(
        Item(record=record, barcode=barcode, sublibrary_id=sublibrary, status_id=status, **details)
    )


@operation
def save_item(item: Item) -> Item:
    lock_row(Item, item.pk)
    counters.take(REVISIONS, 0)  # Writers of barcodes take turns.
    if not Record.objects.live().filter(pk=item.record_id).exists():
        raise ValidationError({"record": f"There is no record with the document number {item.record_id}."})
    item.full_clean(exclude=["adm_number", "sequence", "aleph_columns"], validate_unique=False)
    if Item.objects.filter(barcode=item.barcode).exclude(pk=item.pk).exists():
        raise Refused(Reason("barcode_taken", f"Another item has the barcode {item.barcode}."))
    item.save()
    return item


@operation
def change_item(item: Item, **values: object) -> Item:
    """Changes these fields of the copy as it is stored now, and no others."""
    stored = Item.objects.select_for_update(no_key=True).get(pk=item.pk)
    for name, value in values.items():
        setattr(stored, name, value)
    return save_item(stored)


def items_with_titles() -> QuerySet[Item]:
    return Item.objects.select_related("record").defer("record__fields")


_with_barcode = compiled_once(lambda barcode: items_with_titles().filter(barcode=barcode))


def find_item(barcode: str, field: str = "item") -> Item:
    if found := _with_barcode(barcode.replace("\x00", "").strip().upper()):
        return found[0]
    sentence = _("No item has the barcode “%(barcode)s”.") % {"barcode": barcode.strip()[:80]}
    raise ValidationError({field: sentence})
