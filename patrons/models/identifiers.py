import unicodedata
from typing import Any

from django.db import models
from django.utils import timezone

from journal.tracking import Tracking
from patrons.models.base import OF_PATRON, PatronData
from patrons.models.configuration import KeyType
from patrons.models.records import Patron

PATRON_ID, BARCODE, QUESTION = "00", "01", "77"


def normalise(value: str) -> str:
    return unicodedata.normalize("NFC", value.replace("\x00", "").strip().upper())


class KeyDataField(models.CharField):
    """Trims and upper-cases on every way in, look-ups included."""

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        return normalise(text) if text else text


class Identifier(PatronData):
    """Z308: one of a patron's IDs, and how they prove that it is theirs."""

    class VerificationType(models.TextChoices):
        PIN = "00", "PIN"
        LDAP = "02", "LDAP"

    class Status(models.TextChoices):
        ACTIVE = "AC", "Active"
        NOT_ACTIVE = "NA", "Not active"

    TRACKING = Tracking(OF_PATRON, bookkeeping=("loaded_verification",))

    patron = models.ForeignKey(Patron, models.CASCADE, related_name="identifiers")
    key_type = models.ForeignKey(
        KeyType, models.PROTECT, related_name="+", db_column="key_type", verbose_name="type"
    )
    key_data = KeyDataField("value", max_length=255)
    user_library = models.CharField(max_length=5, blank=True, editable=False)
    verification = models.CharField(max_length=255, blank=True, editable=False, help_text="A keyed hash.")
    loaded_verification = models.CharField(
        max_length=255, blank=True, editable=False, help_text="A keyed hash of what a file last gave."
    )
    verification_type = models.CharField("checked by", max_length=2, choices=VerificationType, default="00")
    status = models.CharField(max_length=2, choices=Status, blank=True, default=Status.ACTIVE)

    generated_verification = ""  # In clear, on the instance that generated it alone, to be shown once.

    class Meta(PatronData.Meta):
        db_table = "z308"
        ordering = ["key_type_id", "pk"]
        verbose_name = "ID"
        verbose_name_plural = "IDs"
        constraints = [
            models.UniqueConstraint(fields=["key_data", "key_type", "user_library"], name="z308_key"),
            models.CheckConstraint(condition=~models.Q(key_data=""), name="z308_not_blank"),
        ]

    def __str__(self) -> str:
        return f"{self.key_type_id} {self.key_data}"

    @property
    def has_verification(self) -> bool:
        return bool(self.verification)


class FormerIdentifier(models.Model):
    """An ID that was replaced or removed. It finds its patron's history, and opens nothing."""

    key_data = KeyDataField(max_length=255, db_index=True)
    patron = models.CharField(max_length=12, db_index=True)
    user_library = models.CharField(max_length=5, blank=True)
    ended_at = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key_data
