"""A list of short codes, such as statuses, as one column that people edit as text."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models


class CodesFormField(forms.CharField):
    widget = forms.TextInput(attrs={"size": 80})

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        return list(dict.fromkeys(re.findall(r"[^\s,;]+", str(self.prepare_value(value) or "").upper())))

    def has_changed(self, initial: Any, data: Any) -> bool:
        return self.to_python(initial) != self.to_python(data)


class CodesField(models.JSONField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"default": list, "blank": True, **kwargs})

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        kwargs.update(form_class=CodesFormField, widget=None, show_hidden_initial=False)
        return models.Field.formfield(self, **kwargs)


def check_codes(instance: models.Model, **known: Iterable[str]) -> None:
    """Each keyword is a field, with the codes that it may hold."""
    errors = {}
    for name, codes in known.items():
        offered = sorted(set(codes))
        if unknown := sorted(set(getattr(instance, name)).difference(offered)):
            errors[name] = f"There is no {', '.join(unknown)}. The codes are {', '.join(offered)}."
    if errors:
        raise ValidationError(errors)
