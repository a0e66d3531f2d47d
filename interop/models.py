from django.db import models
from django.utils import timezone

from jobs.models import JobRun
from journal.tracking import Tracked, Tracking
from libraries.models import Sublibrary


class AppliedLine(models.Model):
    """A line that has no key of its own and was loaded, so that loading it again does nothing."""

    digest = models.CharField(primary_key=True, max_length=32)
    made = models.CharField(
        max_length=32, blank=True, help_text="A digest of the patron, for undoing their load."
    )

    class Meta:
        indexes = [models.Index(fields=["made"], condition=~models.Q(made=""), name="lines_by_patron")]

    def __str__(self) -> str:
        return self.digest


class Upload(models.Model):
    """A file that staff load in the admin. It may hold PINs, so it is stored encrypted, and only until used."""

    class Kind(models.TextChoices):
        PATRONS = "patrons", "Patrons (PLIF, CSV or XLSX)"
        RECORDS = "records", "Catalogue records (MARC, MARCXML or Aleph Sequential)"
        ITEMS = "items", "Copies (Z30)"
        OFFLINE = "offline", "Offline circulation"
        CHARGES = "charges", "Charges from the bursar"
        PAYMENTS = "payments", "Payments from the bursar"

    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=255)
    encoding = models.CharField(max_length=30, blank=True)
    date_order = models.CharField(max_length=3, blank=True)
    same_numbers = models.BooleanField(default=False)
    content = models.BinaryField(null=True)
    rejects = models.BinaryField(null=True)
    rejects_suffix = models.CharField(max_length=10, blank=True)
    library = models.CharField(max_length=5)
    uploaded_by = models.CharField(max_length=150)
    uploaded_at = models.DateTimeField(default=timezone.now)
    run = models.ForeignKey(JobRun, models.SET_NULL, null=True, related_name="+", help_text="The latest.")

    class Meta:
        verbose_name = "file load"

    def __str__(self) -> str:
        return self.name


class Terminal(Tracked):
    """A SIP2 account."""

    TRACKING = Tracking(in_system_log=True, secrets=("password",))

    login = models.CharField(max_length=50, unique=True, help_text="Appears as the staff name in the logs.")
    password = models.CharField(max_length=255, editable=False)
    sublibrary = models.ForeignKey(
        Sublibrary,
        models.PROTECT,
        null=True,
        blank=True,
        help_text="Where it stands. Empty is wherever the item belongs.",
    )
    encoding = models.CharField(
        "character set",
        max_length=20,
        default="utf-8",
        choices=[
            (name, name)
            for name in ("utf-8", "iso-8859-1", "iso-8859-2", "cp850", "cp1250", "cp1252", "ascii")
        ],
    )
    requires_pin = models.BooleanField("requires the patron's PIN", default=False)
    active = models.BooleanField(default=True)

    class Meta:
        verbose_name = "self-check terminal"

    def __str__(self) -> str:
        return self.login


class FoundSet(models.Model):
    """An X-Services result set. It keeps the request, and is run again for each page."""

    request = models.TextField()
    base = models.CharField(max_length=20)
    adjacent = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.request
