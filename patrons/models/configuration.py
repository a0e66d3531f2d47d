from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext

from catalog.models import status_validator
from common.money import MoneyField
from libraries.models import Configuration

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


class BlockReason(Coded):
    """A line of Aleph's tab_delinq. Patrons see its name."""


class SecurityQuestion(Coded):
    """A question for the type 77 ID."""
