from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.models import Group
from django.db.models import DateTimeField, QuerySet
from django.http import HttpRequest, HttpResponse

from libraries.models import Scope, Staff, Token
from libraries.tokens import new_secret, revoke
from web.admin.base import OperationAdmin
from web.requests import secrets_made_in


@admin.register(Staff)
class StaffAdmin(OperationAdmin, UserAdmin):
    list_display = ["username", "first_name", "last_name", "sublibrary", "is_active"]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email", "is_active"]}),
        ("Work", {"fields": ["groups", "libraries", "sublibrary"]}),
        ("Further permissions", {"fields": ["is_superuser", "user_permissions"], "classes": ["collapse"]}),
    ]
    filter_horizontal = ["user_permissions"]
    list_filter = ["groups", "is_active"]

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name not in self.filter_horizontal:
            kwargs["widget"] = forms.CheckboxSelectMultiple
        return super().formfield_for_manytomany(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Staff, form: Any, change: bool) -> None:
        obj.is_staff = True
        super().save_model(request, obj, form, change)


admin.site.unregister(Group)


@admin.register(Group)
class RoleAdmin(OperationAdmin, GroupAdmin):
    pass


@admin.register(Token)
class TokenAdmin(OperationAdmin):
    list_display = ["name", "scope", "library", "created_at", "expires_at", "revoked_at"]
    list_filter = ["scope"]
    actions = ["revoke_tokens"]
    formfield_overrides = {
        DateTimeField: {
            "form_class": forms.DateTimeField,
            "widget": forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M"),
        }
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[Token]:
        return super().get_queryset(request).exclude(scope=Scope.PATRON)

    def get_readonly_fields(self, request: HttpRequest, obj: Token | None = None) -> list[str]:
        return ["name", "scope", "library", "created_at", "revoked_at"] if obj else []

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        choices = [choice for choice in Scope.choices if choice[0] != Scope.PATRON]
        return super().formfield_for_choice_field(db_field, request, choices=choices, **kwargs)

    def save_model(self, request: HttpRequest, obj: Token, form: Any, change: bool) -> None:
        if not change:
            secrets_made_in(request)["Token"] = new_secret(obj)
        obj.save()

    def response_add(self, request: HttpRequest, obj: Token, post_url_continue: Any = None) -> HttpResponse:
        return self.show_once(request, f"Token for {obj.name}", secrets_made_in(request), "../")

    @admin.action(description="Revoke the selected tokens", permissions=["change"])
    def revoke_tokens(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        messages.success(request, f"Revoked {revoke(queryset)}.")
