from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import posted
from patrons.admin.patrons import patron_page
from patrons.models import Patron, normalise
from privacy.erasure import erase_deleted_patron, erase_patron, is_remembered
from privacy.models import Retention
from web.admin.base import OperationAdmin
from web.requests import staff_of


class ErasureForm(forms.Form):
    patron_id = forms.CharField(label="Type the patron's ID to confirm")


@admin.register(Retention)
class RetentionAdmin(OperationAdmin):
    list_display = ["library", "anonymise_after_days", "purge_after_days"]
    empty_value_display = "Never"
    actions = None

    def get_queryset(self, request: HttpRequest) -> QuerySet[Retention]:
        return staff_of(request).limit_to_own(super().get_queryset(request), "library")

    def get_readonly_fields(self, request: HttpRequest, obj: Retention | None = None) -> list[str]:
        return ["library"] if obj else []

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        own = staff_of(request).limit_to_own(db_field.related_model.objects.all(), "code")
        return super().formfield_for_foreignkey(db_field, request, queryset=own, **kwargs)

    def get_urls(self) -> list[Any]:
        return [
            self.page_url("erase/<str:pk>/", self.erase_view, "privacy_erase", "patrons.erase_patron"),
            *super().get_urls(),
        ]

    def erase_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        key, reach = unquote(pk), staff_of(request)
        patron = reach.limit_to_own(Patron.objects.filter(pk=key)).first()
        if not (patron or is_remembered(key, reach)):
            raise Http404

        def erase(patron_id: str) -> HttpResponse:
            if normalise(patron_id) != key:
                raise ValidationError({"patron_id": f"That is not {key}."})
            erase_patron(patron) if patron else erase_deleted_patron(key)
            messages.success(request, "The patron is erased.")
            return redirect("admin:patrons_patron_changelist")

        deed = f"deletes {patron}, and takes them" if patron else f"takes the deleted patron {key}"
        explanation = f"This {deed} out of every log, letter and report. It cannot be undone."
        back = patron and patron_page(key)
        return self.form_page(
            request, "Erase patron", ErasureForm(posted(request)), erase, explanation=explanation, back=back
        )
