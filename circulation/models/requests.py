from datetime import date

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Item, Record
from circulation.models.cash import Charge
from circulation.models.subjects import Transaction
from journal.tracking import Tracked, TrackedQuerySet


class HoldQuerySet(TrackedQuerySet["Hold"]):
    def open(self) -> "HoldQuerySet":
        return self.filter(ended_at=None)

    def in_order(self) -> "HoldQuerySet":
        return self.order_by("rank", "placed_at", "pk")

    def pressing(self) -> "HoldQuerySet":
        """Those that wait for a copy today: still wanted, and not suspended."""
        today = timezone.localdate()
        awake = Q(suspended=False) | Q(suspended_until__lt=today)
        return self.open().filter(awake, status=Hold.Status.WAITING).exclude(wanted_until__lt=today)


class Hold(Transaction):
    """Z37. While a hold on any copy waits, its `item` only gives it Aleph's key, and decides nothing."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        TRANSIT = "transit", _("On its way")
        READY = "ready", _("Ready to pick up")
        FULFILLED = "fulfilled", _("Picked up")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")

    record = models.ForeignKey(Record, models.PROTECT, related_name="holds")
    sequence = models.PositiveSmallIntegerField(help_text="Among the item's open holds.")
    any_copy = models.BooleanField(default=False)
    description = models.CharField(max_length=200, blank=True, help_text="Copies of one volume are alike.")
    pickup = models.CharField(max_length=5)
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    placed_at = models.DateTimeField(default=timezone.now)
    wanted_until = models.DateField(null=True, blank=True)
    rank = models.IntegerField(default=0, help_text="Lowest first, and then the oldest. Staff reorder by it.")
    suspended = models.BooleanField(default=False)
    suspended_until = models.DateField(
        null=True, blank=True, help_text="The last day. Empty is until resumed."
    )
    ready_at = models.DateTimeField(null=True, blank=True)
    shelf_until = models.DateField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    note = models.CharField(max_length=200, blank=True)

    objects = HoldQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["item"], condition=Q(status__in=["transit", "ready"]), name="item_set_aside_once"
            )
        ]
        indexes = [models.Index(fields=["record"], condition=Q(ended_at=None), name="open_holds_of_record")]

    def __str__(self) -> str:
        return f"Hold {self.number}"

    @property
    def is_set_aside(self) -> bool:
        return self.status in (self.Status.TRANSIT, self.Status.READY)

    @property
    def is_suspended(self) -> bool:
        return self.suspended and timezone.localdate() <= (self.suspended_until or date.max)

    @property
    def has_lapsed(self) -> bool:
        return (self.wanted_until or date.max) < timezone.localdate()

    @property
    def is_pressing(self) -> bool:
        return self.status == self.Status.WAITING and not (self.is_suspended or self.has_lapsed)

    @property
    def mark(self) -> str:
        """On the slip and in the letter, so that the book on an open shelf names nobody."""
        return f"H{self.number}"

    def title_queue(self) -> HoldQuerySet:
        return Hold.objects.open().filter(record=self.record_id, description=self.description).in_order()

    def competes_with(self, other: "Hold") -> bool:
        could_share = self.any_copy or other.any_copy or self.item_id == other.item_id
        return other == self or (could_share and not (other.is_set_aside or other.has_lapsed))

    @property
    def queue_place(self) -> int | None:
        if self.status != self.Status.WAITING:
            return None
        rivals = [one for one in self.title_queue() if self.competes_with(one)]
        return rivals.index(self) + 1 if self in rivals else None


class Uncollected(Tracked):
    """A copy that lies on a hold shelf for a hold that no longer needs it, until someone scans it."""

    item = models.OneToOneField(Item, models.CASCADE, primary_key=True, related_name="uncollected")
    sublibrary = models.CharField(max_length=5)
    mark = models.CharField(max_length=20, help_text="On its slip.")
    since = models.DateTimeField(default=timezone.now)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.mark} at {self.sublibrary}"


class PhotocopyRequest(Transaction):
    """Z38."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SUPPLIED = "supplied", _("Supplied")
        REFUSED = "refused", _("Refused")

    pages = models.CharField(max_length=30)
    pickup = models.CharField(max_length=5)
    note = models.CharField(max_length=200, blank=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    refusal = models.CharField(max_length=200, blank=True)
    charge = models.ForeignKey(Charge, models.SET_NULL, null=True, blank=True, related_name="+")
    placed_at = models.DateTimeField(default=timezone.now)
    ended_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Photocopy request {self.number}"
