from collections.abc import Callable
from typing import Any

from django.core.validators import MaxValueValidator
from django.db import models

from catalog.models.records import REVISIONS, Record
from catalog.models.statuses import ItemStatus, ProcessStatus
from common.money import MoneyField
from journal import counters
from journal.operations import atomic_operation
from journal.tracking import Tracked, Tracking
from libraries.models import Sublibrary

# Each gives the highest sequence that some history knows under an administrative number.
SEQUENCE_KEEPERS: list[Callable[[int], int]] = []


class Item(Tracked):
    """Z30: one copy."""

    TRACKING = Tracking(bookkeeping=("aleph_columns",), in_system_log=True)

    record = models.ForeignKey(Record, models.PROTECT, related_name="items")
    adm_number = models.PositiveIntegerField(
        "administrative number",
        editable=False,
        help_text="Aleph's Z30-DOC-NUMBER; usually the record's number.",
    )
    sequence = models.PositiveIntegerField(editable=False, validators=[MaxValueValidator(999_999)])
    barcode = models.CharField(max_length=30, unique=True)
    sublibrary = models.ForeignKey(Sublibrary, models.PROTECT, related_name="+")
    status = models.ForeignKey(ItemStatus, models.PROTECT, related_name="+", default="01")
    process_status = models.ForeignKey(
        ProcessStatus,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Such as missing or in repair.",
    )
    status_when_found = models.CharField(
        max_length=2, blank=True, editable=False, help_text="The process status that “missing” replaced."
    )
    material = models.CharField(max_length=5, blank=True, default="BOOK")
    collection = models.CharField(max_length=5, blank=True)
    call_number = models.CharField(max_length=80, blank=True, db_index=True)
    description = models.CharField(max_length=200, blank=True, help_text="Such as a volume or an issue.")
    opac_note = models.CharField("OPAC note", max_length=200, blank=True)
    circulation_note = models.CharField(max_length=200, blank=True, help_text="Shown at the desk.")
    price = MoneyField(null=True, blank=True, help_text="Charged if it is lost. Empty uses the loan rule's.")
    aleph_columns = models.JSONField(null=True, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["adm_number", "sequence"], name="item_aleph_key")]
        permissions = [("mark_item", "Can mark a copy as damaged or not found")]

    def __str__(self) -> str:
        return self.barcode

    @property
    def second_call_number(self) -> str:
        """Only an import from Aleph brings one."""
        return (self.aleph_columns or {}).get("CALL-NO-2", "")

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.barcode = self.barcode.strip().upper()
        with atomic_operation():
            if self.sequence is None:
                counters.take(REVISIONS, 0)  # Its lock keeps two new copies from one sequence.
                self.adm_number = self.record_id
                copies = Item.objects.filter(adm_number=self.adm_number)
                last = copies.aggregate(last=models.Max("sequence", default=0))["last"]
                self.sequence = max([last, *(highest(self.adm_number) for highest in SEQUENCE_KEEPERS)]) + 10
            super().save(*args, **kwargs)

    def clean(self) -> None:
        self.barcode = self.barcode.strip().upper()


class MovedCopy(models.Model):
    """A copy that left its shelf or came back, until the search index is told."""

    item = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.item)
