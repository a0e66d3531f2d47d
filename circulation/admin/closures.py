from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from circulation.services.closures import affected_by, checked_closure, enter_closure, may_remove
from common.forms import DayField, posted
from libraries.directory import directory
from libraries.models import Closure
from web.admin.base import OperationAdmin
from web.requests import staff_of

_LISTED = 20


class ClosureForm(forms.Form):
    first_day = DayField()
    last_day = DayField()
    sublibraries = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple)
    reason = forms.CharField(max_length=100, required=False, help_text="Patrons see it.")

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request))
        own = directory().within_reach(staff_of(request))
        choices = [(code, one.name) for code, one in own.items()]
        self.fields["sublibraries"] = forms.MultipleChoiceField(
            choices=choices, widget=forms.CheckboxSelectMultiple
        )


@admin.register(Closure)
class ClosureAdmin(OperationAdmin):
    """A closure is never edited, since what it moved would not follow. Deleting one moves nothing back."""

    list_display = ["first_day", "last_day", "places", "reason"]
    fields = ["first_day", "last_day", "places", "reason"]
    actions = None

    @admin.display(description="Sublibraries")
    def places(self, closure: Closure) -> str:
        return ", ".join(map(directory().name_of, closure.sublibraries))

    def has_change_permission(self, request: HttpRequest, obj: Closure | None = None) -> bool:
        return False

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: int) -> HttpResponse:
        messages.success(request, "The closure is removed. Dates that it moved stay where they are.")
        return redirect("admin:libraries_closure_changelist")

    def has_delete_permission(self, request: HttpRequest, obj: Closure | None = None) -> bool:
        return super().has_delete_permission(request, obj) and (not obj or may_remove(obj, staff_of(request)))

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form, user, template = ClosureForm(request), staff_of(request), "circulation/closure.html"

        def act(first_day: date, last_day: date, sublibraries: list[str], reason: str) -> HttpResponse:
            closure = checked_closure(first_day, last_day, sublibraries, reason, user)
            if request.POST.get("previewed") == str(closure):
                runs = enter_closure(first_day, last_day, sublibraries, reason, user)[1]
                moving = " The due dates are being moved; Jobs has the report." if runs else ""
                messages.success(request, f"The closure is entered.{moving}")
                return redirect("admin:libraries_closure_changelist")
            loans, holds = affected_by(closure)
            return self.render_page(
                request,
                template,
                "Enter a closure",
                form=form,
                closure=closure,
                counts={"loans": loans.count(), "holds": holds.count()},
                loans=user.limit_to_own(loans)[:_LISTED],
                holds=user.limit_to_own(holds)[:_LISTED],
                submit="Close on these days",
            )

        return self.form_page(
            request, "Enter a closure", form, act, template=template, submit="Show what it affects"
        )
