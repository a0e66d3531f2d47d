"""What Aleph keeps beside a bibliographic record. Only `import_marc` writes these."""

from django.db import models

from catalog.marc.holdings import summary_of
from catalog.marc.record import Marc
from catalog.models.records import Record


class AdministrativeLink(models.Model):
    """From an LKR field: which record the items with this number belong to. That record may come later."""

    adm_number = models.PositiveIntegerField(primary_key=True)
    doc_number = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.adm_number:09d} {self.doc_number:09d}"


class Holdings(models.Model):
    record = models.ForeignKey(Record, models.CASCADE, related_name="holdings")
    source = models.CharField(max_length=100)
    control_number = models.CharField(max_length=100)
    leader = models.CharField(max_length=24)
    fields = models.JSONField()

    class Meta:
        default_permissions = ()
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["control_number", "source"], name="holdings_identity")]

    def __str__(self) -> str:
        return self.control_number

    @property
    def marc(self) -> Marc:
        return Marc(self.leader, self.fields)

    @property
    def sublibrary(self) -> str:
        return self.marc.first(("852",), "b")

    @property
    def call_number(self) -> str:
        return self.marc.first(("852",), "hij")

    @property
    def summary(self) -> list[str]:
        """For the public, so nothing if the record is suppressed."""
        return [] if self.marc.has_status("SUPPRESSED") else summary_of(self.marc)
