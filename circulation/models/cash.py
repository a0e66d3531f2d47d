from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from circulation.models.loans import Loan
from circulation.models.subjects import Transaction
from common.money import MoneyField
from journal.tracking import Tracked, TrackedQuerySet

_OPEN = Q(settled_at=None)


class ChargeQuerySet(TrackedQuerySet["Charge"]):
    def open(self) -> "ChargeQuerySet":
        return self.filter(_OPEN)

    def balance(self) -> int:
        return self.open().aggregate(owed=models.Sum("outstanding", default=0))["owed"]


class Charge(Transaction):
    """Z31: what a patron owes or, when negative, is owed."""

    class Kind(models.TextChoices):
        FINE = "fine", _("Overdue fine")
        RENEWAL_FINE = "renewal_fine", _("Overdue fine at renewal")
        REPLACEMENT = "replacement", _("Replacement")
        HANDLING = "handling", _("Handling fee")
        PHOTOCOPY = "photocopy", _("Photocopies")
        MANUAL = "manual", _("Charge")
        CREDIT = "credit", _("Credit")

    kind = models.CharField(max_length=15, choices=Kind)
    loan = models.ForeignKey(Loan, models.SET_NULL, null=True, blank=True, related_name="charges")
    description = models.CharField(max_length=200, blank=True)
    amount = MoneyField()
    paid = MoneyField(default=0)
    waived = MoneyField(default=0)
    outstanding = MoneyField()
    reversed = MoneyField(default=0, help_text="Taken back as not due, by waiver or by a credit.")
    refunded = MoneyField(default=0, help_text="The part of that which became a credit.")
    overdue_since = models.DateTimeField(null=True, blank=True, help_text="For a fine at renewal.")
    reference = models.CharField(
        max_length=100, blank=True, help_text="The bursar's, for an imported charge."
    )
    created_at = models.DateTimeField(default=timezone.now)
    settled_at = models.DateTimeField(null=True, blank=True, db_index=True)
    exported_at = models.DateTimeField(null=True, blank=True)
    noticed_on = models.DateField(null=True, blank=True)

    objects = ChargeQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(amount=F("paid") + F("waived") + F("outstanding")), name="charge_adds_up"
            ),
            models.CheckConstraint(
                condition=Q(outstanding__range=(0, F("amount"))) | Q(outstanding__range=(F("amount"), 0)),
                name="charge_not_overpaid",
            ),
            models.UniqueConstraint(
                fields=["reference"], condition=~Q(reference=""), name="charge_imported_once"
            ),
        ]
        indexes = [
            models.Index(fields=["patron"], condition=_OPEN, name="open_charges_of_patron"),
            models.Index(fields=["created_at"], condition=_OPEN, name="open_charges_by_age"),
        ]
        permissions = [
            ("waive_charge", "Can waive charges"),
            ("transfer_charge", "Can exchange files with the bursar"),
        ]

    def __str__(self) -> str:
        return f"Charge {self.number}"

    @property
    def label(self) -> str:
        return self.description or self.get_kind_display()


class PaymentMethod(models.TextChoices):
    CASH = "cash"
    CARD = "card"
    OTHER = "other"


SET_OFF = "set-off"  # In place of a method, where a credit met a debt and no money moved.


class Settlement(Tracked):
    """One payment or waiver of a charge."""

    class Kind(models.TextChoices):
        PAYMENT = "payment"
        WAIVER = "waiver"

    charge = models.ForeignKey(Charge, models.CASCADE, related_name="settlements")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = MoneyField()
    reference = models.CharField(
        max_length=100, blank=True, db_index=True, help_text="The payer's own number."
    )
    method = models.CharField(
        max_length=10, blank=True, help_text="Empty for a waiver, or if it is not known."
    )
    is_reversed = models.BooleanField(
        default=False, help_text="A mistaken payment, or the row that takes it back."
    )
    at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["charge", "reference"], condition=~Q(reference=""), name="paid_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} of charge {self.charge_id}"
