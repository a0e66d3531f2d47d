from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest

from journal.models import LogCode
from journal.services import change_code
from web.admin.base import OperationAdmin

_TEXT_FIELDS = {f"text_{language}": language for language, _ in settings.LANGUAGES}


class LogCodeForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update({name: self.instance.texts.get(code) for name, code in _TEXT_FIELDS.items()})


LogCodeForm.declared_fields.update(
    {
        f"text_{code}": forms.CharField(
            label=f"Text ({name})",
            max_length=300,
            required=code == settings.LANGUAGE_CODE,
            widget=forms.TextInput({"class": "vTextField"}),
        )
        for code, name in settings.LANGUAGES
    }
)


@admin.register(LogCode)
class LogCodeAdmin(OperationAdmin):
    form = LogCodeForm
    list_display = ["__str__", "enabled"]
    list_filter = ["log", "enabled"]

    def get_fields(self, request: HttpRequest, obj: LogCode | None = None) -> Any:
        return ["enabled", *(_TEXT_FIELDS if self.has_change_permission(request) else ["texts"])]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: LogCode | None = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: LogCode, form: Any, change: bool) -> None:
        texts = {language: form.cleaned_data[name] for name, language in _TEXT_FIELDS.items()}
        change_code(obj, enabled=obj.enabled, texts=texts)
