from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext

from catalog.models import status_validator
from common.codes import CodesField, check_codes
from common.days import months_after
from common.money import MoneyField
from libraries.directory import directory
from libraries.models import Configuration
from libraries.models.places import EVERY_LIBRARY

two_digits = RegexValidator(r"\A[0-9]{2}\Z", "Use two digits, such as 01.")


class Coded(Configuration):
    code = models.CharField(primary_key=True, max_length=2, validators=[two_digits])
    name = models.CharField(max_length=100)

    class Meta:
        abstract = True
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    @property
    def label(self) -> str:
        """For a patron to read. The names that we ship are translated."""
        return gettext(self.name)


class KeyType(Coded):
    """A kind of ID: a line of Aleph's tab_bor_id."""

    at_desk = models.BooleanField("usable at the desk", default=True)
    in_opac = models.BooleanField("usable in the OPAC", default=True)
    requires_verification = models.BooleanField("verification required", default=False)

    class Meta(Coded.Meta):
        verbose_name = "ID type"

    @property
    def is_lookup(self) -> bool:
        return (self.at_desk or self.in_opac) and self.code != "77"

    def clean(self) -> None:
        if self.code == "77" and (self.at_desk or self.in_opac):
            raise ValidationError("Type 77 holds the security question, and is never a way to sign in.")


class PatronStatus(Coded):
    code = models.CharField(primary_key=True, max_length=2, validators=[status_validator])
    valid_months = models.PositiveSmallIntegerField(
        default=12, validators=[MaxValueValidator(1200)], help_text="Until a new patron expires."
    )
    cash_limit = MoneyField(default=1000, help_text="What a new patron may owe and still borrow.")
    loan_limit = models.PositiveIntegerField(default=50)
    overdue_limit = models.PositiveIntegerField(
        default=5, help_text="More overdue loans than this block lending."
    )

    class Meta(Coded.Meta):
        verbose_name_plural = "patron statuses"


class PatronDefaults(Configuration):
    """Lines of Aleph's tab31: what a new local record starts with, in place of its status's own values."""

    place = models.CharField("registered at", max_length=5, help_text="A sublibrary, a library or ALEPH.")
    statuses = CodesField("patron statuses", help_text="Their codes. Empty is any other.")
    may_borrow = models.BooleanField(default=True)
    may_renew = models.BooleanField(default=True)
    may_request = models.BooleanField("may place holds", default=True)
    may_photocopy = models.BooleanField("may order photocopies", default=True)
    exempt_from_fines = models.BooleanField(default=False)
    exempt_from_limits = models.BooleanField(
        default=False, help_text="The loan limits of rules do not apply. This holds for existing patrons too."
    )
    cash_limit = MoneyField(default=1000, help_text="What they may owe and still borrow.")
    expires_on = models.DateField(null=True, blank=True, help_text="Used instead of the months and days.")
    valid_months = models.PositiveSmallIntegerField(default=12, validators=[MaxValueValidator(1200)])
    valid_days = models.PositiveSmallIntegerField(default=0)
    source = models.TextField(blank=True, editable=False, help_text="The imported lines.")

    class Meta:
        ordering = ["place", "pk"]
        verbose_name = verbose_name_plural = "defaults for new patrons"

    def __str__(self) -> str:
        return f"{', '.join(self.statuses) or 'Any status'} at {self.place}"

    def clean(self) -> None:
        self.place, places = self.place.upper(), directory()
        if self.place not in (EVERY_LIBRARY, *places.sublibraries, *places.administrative):
            raise ValidationError({"place": f"“{self.place}” is no sublibrary or library, nor ALEPH."})
        check_codes(self, statuses=PatronStatus.objects.values_list("pk", flat=True))
        for other in PatronDefaults.objects.filter(place=self.place).exclude(pk=self.pk):
            if set(other.statuses or [""]) & set(self.statuses or [""]):
                raise ValidationError({"statuses": f"There are already defaults for {other}."})

    def values_on(self, today: date) -> dict[str, Any]:
        names = ("may_borrow", "may_renew", "may_request", "may_photocopy", "exempt_from_fines", "cash_limit")
        expires_on = self.expires_on or months_after(today, self.valid_months) + timedelta(self.valid_days)
        return {"expires_on": expires_on, **{name: getattr(self, name) for name in names}}


class BlockReason(Coded):
    """A line of Aleph's tab_delinq. Patrons see its name."""


class SecurityQuestion(Coded):
    """A question for the type 77 ID."""
