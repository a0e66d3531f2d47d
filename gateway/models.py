from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import models

from journal.actors import Actor
from journal.models import Entry
from journal.tracking import Tracked, Tracking
from libraries.models import Library


class EventType(models.TextChoices):
    PHOTOCOPY_CREATED = "PC"
    PHOTOCOPY_SUPPLIED = "PS"
    PHOTOCOPY_REFUSED = "PR"
    PHOTOCOPY_DELETED = "PD"
    LOAN_CREATED = "LC"
    LOAN_DELETED = "LD"
    LOAN_RETURNED = "LR"
    ID_CREATED = "UC", "ID Created"
    ID_DELETED = "UD", "ID Deleted"
    BARCODE_UPDATED = "UB"
    LOCAL_RECORD_CREATED = "MC"
    EXPIRY_CHANGED = "ED"
    STATUS_CHANGED = "SC"
    BLOCK_CREATED = "BC"
    BLOCK_UPDATED = "BU"
    BLOCK_DELETED = "BD"


class GatewayEvent(Entry):
    """Z502: one fact for an external gateway."""

    type = models.CharField(max_length=2, choices=EventType)
    library = models.CharField(max_length=5)
    site_wide = models.BooleanField(
        default=False, help_text="About an ID, or a record that holds everywhere."
    )
    to_forget = models.BooleanField(default=False, help_text="Names an erased patron until it has been read.")
    event_id = models.CharField(max_length=255, blank=True)
    fields = models.JSONField(default=list, help_text="Up to ten strings; their meaning depends on the type.")

    class Meta(Entry.Meta):
        db_table = "z502"
        verbose_name = "event"
        verbose_name_plural = "events (Z502)"
        indexes = [
            models.Index(fields=["patron", "position"], name="z502_patron"),
            models.Index(fields=["type", "position"], name="z502_type"),
            models.Index(fields=["at"], name="z502_at"),
            models.Index(fields=["position"], condition=models.Q(to_forget=True), name="z502_to_forget"),
        ]

    def __str__(self) -> str:
        return f"{self.position} {self.type}"

    def attribute_to(self, actor: Actor) -> None:
        self.library = self.library or self.user_library or actor.active_library


class Horizon(models.Model):
    """One row: the last position that retention has removed. A new consumer starts with it."""

    position = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.position)


def current_horizon() -> int:
    return Horizon.objects.values_list("position", flat=True).first() or 0


class Consumer(Tracked):
    """A system that follows the feed. Its tokens are the gateway tokens with its name."""

    TRACKING = Tracking(
        volatile=(
            "position",
            "horizon",
            "needs_snapshot",
            "acknowledged_at",
            "failures",
            "last_error",
            "last_error_at",
            "retry_at",
            "leased_to",
            "leased_until",
        ),
        in_system_log=True,
        secrets=("webhook_salt",),
    )

    class Delivery(models.TextChoices):
        PULL = "pull", "It pulls from the API"
        WEBHOOK = "webhook", "We post to its webhook"
        STREAM = "stream", "We add to a Redis Stream"

    name = models.CharField(max_length=150, unique=True)
    types = models.JSONField(default=list, blank=True)
    library = models.ForeignKey(
        Library,
        models.PROTECT,
        null=True,
        blank=True,
        limit_choices_to={"kind": "ADM"},
        help_text="Only what concerns this library. Empty is every library.",
    )
    delivery = models.CharField(max_length=10, choices=Delivery, default=Delivery.PULL)
    webhook_url = models.CharField(
        "webhook address", max_length=500, blank=True, validators=[URLValidator(["http", "https"])]
    )
    # The signing secret is derived from this and a key outside the database, so it is never stored.
    webhook_salt = models.CharField(max_length=32, blank=True, editable=False)
    paused = models.BooleanField(default=False)
    position = models.BigIntegerField("acknowledged position", default=0, editable=False)
    horizon = models.BigIntegerField(
        default=current_horizon, editable=False, help_text="Its last purged event."
    )
    needs_snapshot = models.BooleanField(default=False, editable=False, help_text="Tables were imported.")
    acknowledged_at = models.DateTimeField(null=True, editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False)
    last_error = models.CharField(max_length=300, blank=True, editable=False)
    last_error_at = models.DateTimeField(null=True, editable=False)
    retry_at = models.DateTimeField(null=True, editable=False)
    # Which process pushes to it, so that two never post side by side.
    leased_to = models.CharField(max_length=32, blank=True, editable=False)
    leased_until = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["name"]
        permissions = [("set_webhook", "Can set where a consumer's events are sent")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.delivery == self.Delivery.WEBHOOK and not self.webhook_url:
            raise ValidationError("A webhook needs an address.")

    def logged_webhook_url(self) -> str:
        """Credentials can stand anywhere in it but the host."""
        parts = urlsplit(self.webhook_url)
        return self.webhook_url and f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/…"

    def wanted(self) -> models.Q:
        """A library's consumer also hears of shared patrons' IDs and of blocks that hold everywhere."""
        wanted = models.Q(imported=False)
        if self.types:
            wanted &= models.Q(type__in=self.types)
        if self.library_id:
            here = models.Q(library=self.library_id) | models.Q(site_wide=True)
            wanted &= here & models.Q(user_library__in=["", self.library_id])
        return wanted
