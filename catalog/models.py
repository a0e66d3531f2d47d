from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models, transaction
from django.utils import timezone

from catalog.ccl.parser import parse
from catalog.marc.record import Marc
from common.money import MoneyField
from journal import counters
from libraries.models import Configuration, Library, Sublibrary, code_validator

# Numbers every change to a record in commit order, so that an index knows what it has yet to see.
REVISIONS = "catalogue"
HIGHEST_DOC_NUMBER = 999_999_999
status_validator = RegexValidator(r"\A[0-9A-Z]{2}\Z", "Use two digits, such as 01.")


class RecordQuerySet(models.QuerySet["Record"]):
    def live(self) -> "RecordQuerySet":
        return self.filter(withdrawn=False)


class Record(models.Model):
    """A bibliographic record. One that is withdrawn stays, so that indexes hear of it and its number rests."""

    doc_number = models.PositiveIntegerField("document number", primary_key=True)
    source = models.CharField(max_length=100, blank=True)
    control_number = models.CharField(max_length=100, blank=True, help_text="Its identity within the source.")
    leader = models.CharField(max_length=24)
    fields = models.JSONField()
    title = models.CharField(max_length=500, blank=True)
    author = models.CharField(max_length=200, blank=True)
    imprint = models.CharField(max_length=300, blank=True)
    year = models.CharField(max_length=4, blank=True)
    isbn = models.CharField("ISBN or ISSN", max_length=20, blank=True)
    format = models.CharField(max_length=2, blank=True)
    withdrawn = models.BooleanField(default=False)
    revision = models.BigIntegerField(unique=True)
    added_revision = models.BigIntegerField()
    added_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now)

    objects = RecordQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["control_number", "source"], condition=~models.Q(source=""), name="record_identity"
            )
        ]
        indexes = [models.Index(fields=["control_number"], name="record_control_number")]

    def __str__(self) -> str:
        return self.title or self.system_number

    @property
    def system_number(self) -> str:
        return f"{self.doc_number:09d}"

    @property
    def marc(self) -> Marc:
        return Marc(self.leader, self.fields)


def mark_changed(*doc_numbers: int) -> None:
    for doc_number, revision in zip(doc_numbers, counters.take(REVISIONS, len(doc_numbers)), strict=True):
        Record.objects.filter(pk=doc_number).update(revision=revision)


class ItemStatus(Configuration):
    code = models.CharField(primary_key=True, max_length=2, validators=[status_validator])
    name = models.CharField(max_length=50)
    loanable = models.BooleanField("may be lent", default=True)
    requestable = models.BooleanField("may be requested", default=True)

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "item statuses"

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class Item(models.Model):
    """Z30: one copy."""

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
    material = models.CharField(max_length=5, blank=True, default="BOOK")
    collection = models.CharField(max_length=5, blank=True)
    call_number = models.CharField(max_length=80, blank=True)
    description = models.CharField(max_length=200, blank=True, help_text="Such as a volume or an issue.")
    opac_note = models.CharField("OPAC note", max_length=200, blank=True)
    circulation_note = models.CharField(max_length=200, blank=True, help_text="Shown at the desk.")
    price = MoneyField(null=True, blank=True, help_text="Charged if it is lost. Empty uses the loan rule's.")
    aleph_columns = models.JSONField(null=True, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["adm_number", "sequence"], name="item_aleph_key")]

    def __str__(self) -> str:
        return self.barcode

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.barcode = self.barcode.strip().upper()
        with transaction.atomic():
            former = Item.objects.select_for_update().filter(pk=self.pk).values_list("record", flat=True)
            # The index holds barcodes. The counter's lock also keeps two new copies from one sequence.
            mark_changed(*{self.record_id, *former})
            if self.sequence is None:
                self.adm_number = self.record_id
                copies = Item.objects.filter(adm_number=self.adm_number)
                self.sequence = (copies.aggregate(last=models.Max("sequence"))["last"] or 0) + 10
            super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        with transaction.atomic():
            deleted = super().delete(*args, **kwargs)
            mark_changed(self.record_id)
        return deleted

    def clean(self) -> None:
        self.barcode = self.barcode.strip().upper()


class Base(Configuration):
    """A logical base: a named part of the catalogue."""

    code = models.CharField(primary_key=True, max_length=20, validators=[code_validator])
    name = models.CharField(max_length=100)
    library = models.ForeignKey(Library, models.PROTECT, limit_choices_to={"kind": "BIB"}, related_name="+")
    filter = models.CharField(
        max_length=500, blank=True, help_text="CCL, such as WLN = ger. Empty is everything."
    )

    class Meta:
        ordering = ["filter", "code"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.filter:
            try:
                parse(self.filter)
            except ValidationError as error:
                raise ValidationError({"filter": error.messages}) from error
