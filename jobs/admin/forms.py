from typing import Any

from django import forms

from common.forms import DayField
from libraries.directory import sublibrary_choices


def _any_sublibrary() -> list[tuple[str, str]]:
    return [("", "Any"), *sublibrary_choices()]


def option_field(model_field: Any, **kwargs: Any) -> forms.Field | None:
    if model_field.name == "sublibrary":
        return forms.ChoiceField(choices=_any_sublibrary, required=False)
    if model_field.get_internal_type() == "DateField":
        return model_field.formfield(form_class=DayField)
    return model_field.formfield(**kwargs)
