from collections.abc import Sequence
from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Item
from circulation.models.rules import LoanTerms
from circulation.models.subjects import Transaction
from common.refusals import Reason
from journal.tracking import Tracked, TrackedQuerySet

_OPEN = models.Q(ended_at=None)


class LoanQuerySet(TrackedQuerySet["Loan"]):
    def open(self) -> "LoanQuerySet":
        return self.filter(_OPEN)

    def overdue(self) -> "LoanQuerySet":
        this_minute = timezone.now().replace(second=0, microsecond=0)
        return self.open().filter(due_at__lt=this_minute).exclude(status=Loan.Status.LOST)


class Loan(Transaction):
    """Z36, and Z36H once it has ended.

    | From                  | By                                   | To       |
    |-----------------------|--------------------------------------|----------|
    | active                | claim_returned                       | claimed  |
    | active, claimed       | declare_lost                         | lost     |
    | claimed, lost         | mark_found                           | active   |
    | active, claimed, lost | return_item                          | returned |
    | active, claimed, lost | delete_loan, a cancelled self-check  | deleted  |
    | returned              | a cancelled self-check return        | as before|

    A lost loan ends, and stays lost, once its loss is settled. It can still be found or returned.
    """

    class Status(models.TextChoices):
        ACTIVE = "active", _("On loan")
        CLAIMED = "claimed", _("Claimed returned")
        LOST = "lost", _("Lost")
        RETURNED = "returned", _("Returned")
        DELETED = "deleted", _("Deleted")

    proxy = models.CharField(max_length=12, blank=True, help_text="Who borrowed it in the patron's name.")
    patron_status = models.CharField(max_length=2, blank=True)
    item_status = models.CharField(max_length=2)
    collection = models.CharField(max_length=5, blank=True)
    terms = models.ForeignKey(LoanTerms, models.PROTECT, related_name="+", db_index=False)
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    loaned_at = models.DateTimeField(db_index=True)
    due_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True, db_index=True)
    renewals = models.PositiveSmallIntegerField(default=0)
    renewed_at = models.DateTimeField(null=True, blank=True)
    recalled_at = models.DateTimeField(null=True, blank=True)
    recalled_by_job = models.BooleanField(default=False)
    due_before_recall = models.DateTimeField(null=True, blank=True)
    fines_stop_at = models.DateTimeField(
        null=True, blank=True, help_text="When it was lost or claimed returned."
    )
    letter_level = models.PositiveSmallIntegerField(default=0)
    last_letter_on = models.DateField(null=True, blank=True)
    note = models.CharField(max_length=500, blank=True)

    objects = LoanQuerySet.as_manager()  # type: ignore[misc]

    # Set on the instance that was just lent or renewed.
    shortened_by_expiry = False
    ignored_blocks: Sequence[Reason] = ()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["item"], condition=_OPEN, name="one_open_loan_per_item")
        ]
        indexes = [
            models.Index(fields=["patron"], condition=_OPEN, name="open_loans_of_patron"),
            models.Index(fields=["loaned_at"], condition=_OPEN, name="open_loans_by_age"),
            models.Index(fields=["proxy"], condition=~models.Q(proxy=""), name="loans_by_proxy"),
        ]
        permissions = [("override_block", "Can override blocks")]

    def __str__(self) -> str:
        return f"Loan {self.number}"

    @property
    def is_open(self) -> bool:
        return self.ended_at is None

    @property
    def is_overdue(self) -> bool:
        is_expected = self.is_open and self.status != self.Status.LOST
        return is_expected and timezone.now().replace(second=0, microsecond=0) > self.due_at

    @property
    def returned_at(self) -> datetime | None:
        return self.ended_at if self.status == self.Status.RETURNED else None


class Transit(Tracked):
    """An item on its way between sublibraries."""

    item = models.OneToOneField(Item, models.CASCADE, primary_key=True, related_name="transit")
    origin = models.CharField("from", max_length=5)
    destination = models.CharField("to", max_length=5)
    since = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = "item in transit"
        verbose_name_plural = "items in transit"

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"


class SelfCheckAction(models.Model):
    """What a terminal last did with an item, and what it takes to undo that."""

    item = models.OneToOneField(Item, models.CASCADE, primary_key=True, related_name="+")
    terminal = models.CharField(max_length=150)
    kind = models.CharField(max_length=10)
    loan = models.ForeignKey(Loan, models.CASCADE, related_name="+")
    before = models.JSONField()
    after = models.JSONField()
    charges = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{self.kind} at {self.terminal}"


class DailyTotal(models.Model):
    """The statistics of loans that retention has purged."""

    day = models.DateField()
    sublibrary = models.CharField(max_length=5)
    loans = models.PositiveIntegerField(default=0)
    returns = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "sublibrary"], name="one_total_a_day")]

    def __str__(self) -> str:
        return f"{self.day} {self.sublibrary}"
