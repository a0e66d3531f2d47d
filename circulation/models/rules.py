from datetime import time
from itertools import zip_longest
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from catalog.models import ItemStatus, ProcessStatus
from circulation.rules.terms import Adjustment
from common.codes import CodesField, check_codes
from common.money import MoneyField
from libraries.directory import directory
from libraries.models import Configuration, Sublibrary
from patrons.models import PatronStatus

_TEN_YEARS = [MaxValueValidator(3650)]
_DAY_OR_HOUR = [("days", "day"), ("hours", "hour")]
_USUAL_ADJUSTMENT = "Empty: a loan of days moves to the next open day, and one of hours to the next opening."
_ADJUSTMENTS = [
    (Adjustment.CLOSING.value, "At closing time; from a closed day, on the next open one"),
    (Adjustment.EARLIER.value, "At closing time; from a closed day, on the open one before"),
    (Adjustment.SAME_TIME.value, "At the same time; from a closed day, on the next open one"),
    (Adjustment.OPENING.value, "At the next opening"),
]


class Case(NamedTuple):
    """What a rule is chosen by."""

    sublibrary: str
    item_status: str
    patron_status: str
    process_status: str = ""


class Scoped(Configuration):
    """A rule for some cases. A condition that is left empty matches any."""

    sublibraries = CodesField(help_text="Their codes.")
    item_statuses = CodesField()
    patron_statuses = CodesField()
    process_statuses = CodesField()
    source = models.TextField("imported from", blank=True, editable=False)

    class Meta(Configuration.Meta):
        abstract = True

    @property
    def conditions(self) -> tuple[frozenset[str], ...]:
        """In the order of a `Case`."""
        return tuple(
            map(
                frozenset,
                (self.sublibraries, self.item_statuses, self.patron_statuses, self.process_statuses),
            )
        )

    def clean(self) -> None:
        places = directory()
        check_codes(
            self,
            sublibraries=places.sublibraries,
            item_statuses=ItemStatus.objects.values_list("pk", flat=True),
            patron_statuses=PatronStatus.objects.values_list("pk", flat=True),
            process_statuses=ProcessStatus.objects.values_list("pk", flat=True),
        )
        if len(set(map(places.library_of, self.conditions[0]))) > 1:
            raise ValidationError({"sublibraries": "The sublibraries of a rule must belong to one library."})


class PickupRule(Scoped):
    """Lines of Aleph's tab37. The first that matches says where a hold may be picked up; with none, anywhere."""

    position = models.PositiveIntegerField(default=0, help_text="The lowest is tried first.")
    on_shelf = models.BooleanField(
        "copy is on the shelf",
        null=True,
        blank=True,
        choices=[(None, "Either"), (True, "Yes"), (False, "No")],
    )
    places = CodesField("pickup places", help_text="Codes of sublibraries. Empty allows no hold.")

    class Meta:
        ordering = ["position", "pk"]

    def __str__(self) -> str:
        return f"{self.position} for {', '.join(self.sublibraries) or 'any sublibrary'}"

    def clean(self) -> None:
        super().clean()
        check_codes(self, places=directory().sublibraries)


class LoanRule(Scoped):
    """Lines of Aleph's tab16. The most specific rule wins. It names one sublibrary or status, or lists several."""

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
    added_minutes = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        help_text="Instead of the due time: so long after the time of lending, on the due day.",
    )
    adjustment = models.CharField(
        "if closed then", max_length=10, blank=True, choices=_ADJUSTMENTS, help_text=_USUAL_ADJUSTMENT
    )
    renewal_limit = models.PositiveSmallIntegerField(
        default=2, null=True, blank=True, help_text="Empty is unlimited."
    )
    loan_limit = models.PositiveIntegerField(
        null=True, blank=True, help_text="Counted for each sublibrary and item status that the rule names."
    )
    hold_limit = models.PositiveIntegerField(null=True, blank=True, help_text="Counted as the loan limit is.")

    waiting_holds = models.PositiveSmallIntegerField(
        "holds by others", default=1, blank=True, validators=[MinValueValidator(1)]
    )
    waiting_period = models.PositiveSmallIntegerField(
        "days",
        null=True,
        blank=True,
        validators=_TEN_YEARS,
        help_text="Empty, with no date, is the usual period.",
    )
    waiting_fixed_date = models.DateField("fixed date", null=True, blank=True)
    waiting_due_time = models.TimeField(
        "due time", null=True, blank=True, help_text="Empty is the usual one."
    )
    waiting_added_minutes = models.PositiveSmallIntegerField("added minutes", null=True, blank=True)

    grace_minutes = models.PositiveIntegerField(default=0, help_text="A day is 1440.")
    fine_rate = MoneyField(default=25)
    fine_unit = models.CharField(
        "per", max_length=7, choices=[*_DAY_OR_HOUR, ("minutes", "minute")], default="days"
    )
    fine_rate_covers = models.CharField(
        "the rate is for a whole",
        max_length=5,
        blank=True,
        choices=_DAY_OR_HOUR,
        help_text="For rates that are not whole cents: 20.00 for a day, per hour. Only the total is rounded.",
    )
    fine_addition = MoneyField(default=0, blank=True, help_text="Added to every fine, after the cap.")
    fines_open_hours_only = models.BooleanField(
        "only open hours count", default=False, help_text="For fines by the hour or the minute."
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

    @property
    def conditions(self) -> tuple[frozenset[str], ...]:
        return tuple(
            listed | {one} if one else listed for listed, one in zip_longest(super().conditions, self.scope)
        )

    def counted_with(self, **case: str) -> dict[str, str]:
        """Of a filter for a sublibrary and an item status, in that order, the part by which its limits count."""
        return {
            name: code for (name, code), named in zip(case.items(), self.conditions, strict=False) if named
        }

    def clean(self) -> None:
        super().clean()
        self.waiting_holds, self.fine_addition = self.waiting_holds or 1, self.fine_addition or 0
        if twin := next(
            (one for one in LoanRule.objects.exclude(pk=self.pk) if one.conditions == self.conditions), None
        ):
            raise ValidationError(f"The rule “{twin}” already covers exactly these loans.")


class LoanTerms(models.Model):
    """A rule and a calendar as they stood when a loan was made. Never changed, so loans share them."""

    digest = models.CharField(primary_key=True, max_length=32)
    content = models.TextField(help_text="JSON.")

    def __str__(self) -> str:
        return self.digest
