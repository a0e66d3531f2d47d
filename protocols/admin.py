from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.hashers import make_password
from django.http import HttpRequest

from common.forms import SecretField
from interop.models import Terminal
from web.admin.base import OperationAdmin


class TerminalForm(forms.ModelForm):
    new_password = SecretField("new-password", required=False, help_text="Empty keeps the present one.")

    def clean_new_password(self) -> str:
        if not (password := self.cleaned_data["new_password"]) and not self.instance.pk:
            raise forms.ValidationError("A new terminal needs a password.")
        return password


@admin.register(Terminal)
class TerminalAdmin(OperationAdmin):
    form = TerminalForm
    list_display = ["login", "sublibrary", "encoding", "requires_pin", "active"]

    def get_fields(self, request: HttpRequest, obj: Terminal | None = None) -> Any:
        return [
            *self.list_display,
            *(["new_password"] if not obj or self.has_change_permission(request, obj) else []),
        ]

    def save_model(self, request: HttpRequest, obj: Terminal, form: Any, change: bool) -> None:
        if password := form.cleaned_data["new_password"]:
            obj.password = make_password(password)
        obj.save()
