from datetime import time

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models

from catalog.models import ItemStatus
from common.money import MoneyField
from libraries.models import Configuration, Sublibrary
from patrons.models import PatronStatus

_TEN_YEARS = [MaxValueValidator(3650)]


class LoanRule(Configuration):
    """A line of Aleph's tab16. An empty sublibrary or status is "any", and the most specific rule wins."""

    class Unit(models.TextChoices):
        DAYS = "days"
        HOURS = "hours"

    name = models.CharField(max_length=100)
    sublibrary = models.ForeignKey(Sublibrary, models.CASCADE, null=True, blank=True, related_name="+")
    item_status = models.ForeignKey(ItemStatus, models.PROTECT, null=True, blank=True, related_name="+")
    patron_status = models.ForeignKey(PatronStatus, models.PROTECT, null=True, blank=True, related_name="+")

    period = models.PositiveSmallIntegerField(default=28, validators=_TEN_YEARS)
    period_unit = models.CharField(max_length=5, choices=Unit, default=Unit.DAYS)
    fixed_date = models.DateField(
        null=True, blank=True, help_text="Used instead of the period, such as end of term."
    )
    due_time = models.TimeField(default=time(23, 59))
    renewal_limit = models.PositiveSmallIntegerField(default=2)
    loan_limit = models.PositiveIntegerField(
        null=True, blank=True, help_text="Of loans that match this rule."
    )

    grace_minutes = models.PositiveIntegerField(default=0, help_text="A day is 1440.")
    fine_rate = MoneyField(default=25)
    fine_unit = models.CharField(
        "per", max_length=5, choices=[("days", "day"), ("hours", "hour")], default="days"
    )
    fine_minimum = MoneyField(default=0, help_text="A smaller fine is not charged.")
    fine_cap = MoneyField(null=True, blank=True)
    fines_closed_days = models.BooleanField("closed days count", default=True)

    recall_days = models.PositiveSmallIntegerField(
        default=7, validators=_TEN_YEARS, help_text="To bring it back."
    )
    guaranteed_days = models.PositiveSmallIntegerField(default=14, validators=_TEN_YEARS)
    recall_fine_rate = MoneyField(null=True, blank=True, help_text="Empty is the usual rate.")

    overdue_letter_days = models.CharField(
        max_length=50,
        blank=True,
        default="1, 7, 14",
        validators=[RegexValidator(r"\A[0-9]{1,3}( *, *[0-9]{1,3})*\Z", "Give days with commas between.")],
        help_text="The first counts from the due date, and each later one from the letter before.",
    )
    last_letter_declares_lost = models.BooleanField(default=False)
    replacement_fee = MoneyField(default=2500, help_text="For an item with no price of its own.")
    handling_fee = MoneyField(default=500)

    hold_shelf_days = models.PositiveSmallIntegerField(default=7, validators=_TEN_YEARS)
    photocopy_page_fee = MoneyField(default=10)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def scope(self) -> tuple[str | None, str | None, str | None]:
        return self.sublibrary_id, self.item_status_id, self.patron_status_id

    def clean(self) -> None:
        if twin := next(
            (one for one in LoanRule.objects.exclude(pk=self.pk) if one.scope == self.scope), None
        ):
            raise ValidationError(f"The rule “{twin}” already covers exactly these loans.")


class LoanTerms(models.Model):
    """A rule and a calendar as they stood when a loan was made. Never changed, so loans share them."""

    digest = models.CharField(primary_key=True, max_length=32)
    content = models.TextField(help_text="JSON.")

    def __str__(self) -> str:
        return self.digest
