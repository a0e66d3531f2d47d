from typing import Any

from django import forms

from common.forms import DayField
from libraries.directory import any_sublibrary


def option_field(model_field: Any, **kwargs: Any) -> forms.Field | None:
    if model_field.name == "sublibrary":
        return forms.ChoiceField(choices=any_sublibrary, required=False)
    if model_field.get_internal_type() == "DateField":
        return model_field.formfield(form_class=DayField)
    return model_field.formfield(**kwargs)
