"""Money is an integer of hundredths inside, and a decimal string outside."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.formats import get_format
from django.utils.translation import gettext as _

_AMOUNT = re.compile(r"(-?)([0-9]{0,12})(?:\.([0-9]{1,2})0*)?")


def parse_money(text: str | Decimal | int) -> int:
    """`"1.5"` is 150. Anything that would need rounding is refused."""
    match = _AMOUNT.fullmatch(str(text).strip())
    if not match or not (match[2] or match[3]):
        raise ValidationError(
            _("“%(text)s” is not an amount such as 2.50.") % {"text": str(text)[:40]}, code="invalid"
        )
    hundredths = int(match[2] or 0) * 100 + int((match[3] or "").ljust(2, "0"))
    return -hundredths if match[1] else hundredths


def format_money(hundredths: int) -> str:
    whole, cents = divmod(abs(hundredths), 100)
    return f"{'-' if hundredths < 0 else ''}{whole}.{cents:02d}"


def local_money(hundredths: int) -> str:
    """For a patron to read, with the active language's decimal mark."""
    return format_money(hundredths).replace(".", get_format("DECIMAL_SEPARATOR"))


class MoneyFormField(forms.Field):
    """Shows and takes `2.50`, and cleans to 250."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "size": 8})

    def prepare_value(self, value: Any) -> Any:
        return format_money(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if value in self.empty_values:
            return None
        amount = parse_money(str(value).replace(",", "."))
        if amount < 0:
            raise ValidationError(_("An amount cannot be negative."), code="negative")
        return amount


class MoneyField(models.BigIntegerField):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.update(form_class=MoneyFormField, widget=None)
        return models.Field.formfield(self, **kwargs)
