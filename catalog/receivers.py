"""The index holds the barcodes and places of the copies that the public sees, so it must hear of them."""

from django.db.models import Model, Q
from django.dispatch import receiver

from catalog.models import Item, ItemStatus, LocalStatus, ProcessStatus, mark_changed
from journal.tracking import RowChange, rows_changed

_OF_PROCESSES = ("decides_alone", "means_missing")


@receiver(rows_changed, sender=Item)
def index_copies(changes: list[RowChange], **kwargs: object) -> None:
    mark_changed(*{row["record"] for change in changes for row in change if row})


@receiver(rows_changed, sender=ItemStatus)
@receiver(rows_changed, sender=ProcessStatus)
@receiver(rows_changed, sender=LocalStatus)
def index_hidden_copies(sender: type[Model], changes: list[RowChange], **kwargs: object) -> None:
    if sender is LocalStatus:
        rows = [row for change in changes for row in change if row]
        items = {row["item_status"] for row in rows if not row["process_status"]}
        affected = Q(sublibrary__in={row["sublibrary"] for row in rows}) & (
            Q(status__in=items) | Q(process_status__in={row["process_status"] for row in rows} - {None})
        )
    else:
        codes = [
            change.row["pk"]
            for change in changes
            if change.edits("shown", "loanable", *_OF_PROCESSES * (sender is ProcessStatus))
        ]
        affected = Q(status__in=codes) if sender is ItemStatus else Q(process_status__in=codes)
    if records := set(Item.objects.filter(affected).values_list("record", flat=True)):
        mark_changed(*records)
