from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.models import Group
from django.db.models import DateTimeField, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import posted
from journal.operations import operation
from libraries import second_factor
from libraries.models import Scope, SignInRules, Staff, Token
from libraries.tokens import new_secret, revoke
from web.admin.base import OneRowAdmin, OperationAdmin
from web.requests import secrets_made_in


@admin.register(Staff)
class StaffAdmin(OperationAdmin, UserAdmin):
    list_display = ["username", "first_name", "last_name", "sublibrary", "is_active", "has_second_factor"]
    list_select_related = ["sublibrary", "second_factor"]
    actions = ["reset_second_factor"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "username",
                    "password",
                    "campus_id",
                    "first_name",
                    "last_name",
                    "email",
                    "is_active",
                ]
            },
        ),
        ("Work", {"fields": ["groups", "libraries", "sublibrary"]}),
        ("Further permissions", {"fields": ["is_superuser", "user_permissions"], "classes": ["collapse"]}),
    ]
    filter_horizontal = ["user_permissions"]
    list_filter = ["groups", "is_active"]

    @admin.display(boolean=True, description="Second factor")
    def has_second_factor(self, member: Staff) -> bool:
        return hasattr(member, "second_factor")

    @admin.action(description="Reset their second factor", permissions=["change"])
    def reset_second_factor(self, request: HttpRequest, queryset: QuerySet[Staff]) -> None:
        messages.success(request, f"Second factors reset: {sum(map(second_factor.reset, queryset))}.")

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name not in self.filter_horizontal:
            kwargs["widget"] = forms.CheckboxSelectMultiple
        return super().formfield_for_manytomany(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Staff, form: Any, change: bool) -> None:
        obj.is_staff = True
        super().save_model(request, obj, form, change)


class SignInRulesForm(forms.ModelForm):
    class Meta:
        model = SignInRules
        fields = ["idle_minutes", "second_factor_groups"]
        widgets = {"second_factor_groups": forms.CheckboxSelectMultiple}


@admin.register(SignInRules)
class SignInRulesAdmin(OneRowAdmin):
    def edit(self, request: HttpRequest) -> HttpResponse:
        form = SignInRulesForm(posted(request), instance=SignInRules.objects.first())

        @operation
        def save(**values: object) -> HttpResponse:
            form.save()
            messages.success(request, "Saved.")
            return redirect("admin:index")

        return self.form_page(request, "Rules for signing in", form, save, submit="Save")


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
