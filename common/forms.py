from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from common.refusals import Refused


@contextmanager
def errors_on(form: forms.BaseForm) -> Iterator[None]:
    """Puts what a service objects to on the form, beside its field where there is one."""
    try:
        yield
    except Refused as refusal:
        for reason in refusal.reasons:
            form.add_error(None, reason.sentence)
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for name, sentences in by_field.items():
            for sentence in sentences:
                form.add_error(name if name in form.fields else None, sentence)


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to. Unlike `request.POST or None`, an empty post still binds."""
    return request.POST if request.method == "POST" else None


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")


class SecretField(forms.CharField):
    def __init__(self, autocomplete: str = "current-password", **kwargs: Any) -> None:
        kwargs.setdefault("max_length", 200)
        super().__init__(strip=False, widget=forms.PasswordInput({"autocomplete": autocomplete}), **kwargs)
