from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models

from journal.models import SystemEvent
from journal.tracking import IN_SYSTEM_LOG, Tracked
from libraries.models import Library

_A_CENTURY = [MaxValueValidator(36_500)]


class Retention(Tracked):
    """How long a library keeps what is closed. Without a period, it keeps it for good."""

    TRACKING = IN_SYSTEM_LOG
    SYSTEM_EVENT = SystemEvent.RETENTION_CHANGED

    library = models.OneToOneField(
        Library, models.CASCADE, primary_key=True, limit_choices_to={"kind": "ADM"}
    )
    anonymise_after_days = models.PositiveIntegerField(
        null=True, blank=True, validators=_A_CENTURY, help_text="The patron is taken out. Empty is never."
    )
    purge_after_days = models.PositiveIntegerField(
        null=True, blank=True, validators=_A_CENTURY, help_text="It is removed altogether. Empty is never."
    )

    class Meta:
        verbose_name = "retention period"
        permissions = [("apply_retention", "Can run anonymising and purging")]

    def __str__(self) -> str:
        periods = {"anonymise": self.anonymise_after_days, "purge": self.purge_after_days}
        steps = (
            f"never {verb}" if days is None else f"{verb} after {days} days" for verb, days in periods.items()
        )
        return f"{self.library_id}: {', '.join(steps)}"

    def clean(self) -> None:
        if self.purge_after_days is not None and self.purge_after_days < (self.anonymise_after_days or 0):
            raise ValidationError("Purging comes after anonymising, so its period cannot be the shorter one.")
