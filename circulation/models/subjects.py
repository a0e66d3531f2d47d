from django.db import models

from catalog.models import Item
from journal.tracking import Tracked
from patrons.models import Patron


class Transaction(Tracked):
    """Something between a patron and, usually, an item. It outlives both, so it keeps what it needs of them."""

    number = models.BigAutoField(primary_key=True)
    patron = models.ForeignKey(Patron, models.SET_NULL, null=True, blank=True, related_name="%(class)ss")
    user_library = models.CharField(max_length=5, blank=True)
    item = models.ForeignKey(Item, models.SET_NULL, null=True, blank=True, related_name="%(class)ss")
    barcode = models.CharField(max_length=30, blank=True)
    title = models.CharField(max_length=500, blank=True)
    doc_number = models.PositiveIntegerField(
        null=True, blank=True, help_text="The item's administrative number."
    )
    item_sequence = models.PositiveIntegerField(null=True, blank=True)
    sublibrary = models.CharField(max_length=5)
    library = models.CharField(max_length=5)
    anonymised = models.BooleanField(default=False)
    aleph_columns = models.JSONField(null=True, blank=True)

    class Meta:
        abstract = True

    def take_item(self, item: Item) -> None:
        self.item, self.barcode, self.title = item, item.barcode, item.record.title
        self.doc_number, self.item_sequence = item.adm_number, item.sequence
