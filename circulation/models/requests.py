from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Item, Record
from circulation.models.cash import Charge
from circulation.models.subjects import Transaction


class HoldQuerySet(models.QuerySet["Hold"]):
    def open(self) -> "HoldQuerySet":
        return self.filter(ended_at=None)

    def queue_for(self, item: Item) -> "HoldQuerySet":
        """The open holds that this copy can fill, next first."""
        return self.queue_for_copy(item.pk, item.record_id, item.description)

    def queue_for_copy(self, item: int, record: int, description: str) -> "HoldQuerySet":
        for_any_copy = Q(any_copy=True, status="waiting", description=description)
        return self.open().filter(Q(item=item) | for_any_copy, record=record).order_by("placed_at", "pk")


class Hold(Transaction):
    """Z37."""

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
    shelf_until = models.DateField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    note = models.CharField(max_length=200, blank=True)

    objects = HoldQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["item"], condition=Q(status__in=["transit", "ready"]), name="item_set_aside_once"
            )
        ]

    def __str__(self) -> str:
        return f"Hold {self.number}"

    @property
    def is_set_aside(self) -> bool:
        return self.status in (self.Status.TRANSIT, self.Status.READY)

    @property
    def queue_place(self) -> int | None:
        if self.status != self.Status.WAITING or not self.item:
            return None
        ahead = Q(placed_at__lt=self.placed_at) | Q(placed_at=self.placed_at, pk__lt=self.pk)
        return Hold.objects.queue_for(self.item).filter(ahead, status=self.Status.WAITING).count() + 1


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
