from django.db import models


class Total(models.Model):
    """Up to four figures counted from the logger. It names no patron, so it outlasts retention.

    `circulation.reports.counting` says what the key and the figures of each kind are.
    """

    class Span(models.TextChoices):
        DAY = "d"
        MONTH = "m"
        YEAR = "y"
        EVER = "e"  # For titles, in all sublibraries together.

    kind = models.CharField(max_length=15)
    span = models.CharField(max_length=1, choices=Span)
    day = models.DateField(help_text="The first of the span.")
    sublibrary = models.CharField(max_length=5, blank=True)
    key = models.CharField(max_length=220, blank=True)
    first = models.BigIntegerField()
    second = models.BigIntegerField()
    third = models.BigIntegerField()
    fourth = models.BigIntegerField()

    class Meta:
        verbose_name = "report"
        default_permissions = ["view"]
        permissions = [("view_staff_report", "Can view overrides and waivers by staff member")]
        indexes = [models.Index(fields=["key", "kind", "span", "day"], name="totals_by_key")]
        constraints = [
            models.UniqueConstraint(fields=["kind", "span", "day", "sublibrary", "key"], name="one_total")
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.day} {self.key}"


class LastLoan(models.Model):
    """When a copy was last lent, by Aleph's key."""

    doc_number = models.PositiveIntegerField()
    item_sequence = models.PositiveIntegerField()
    day = models.DateField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["doc_number", "item_sequence"], name="one_last_loan")]

    def __str__(self) -> str:
        return f"{self.doc_number} {self.item_sequence} {self.day}"
