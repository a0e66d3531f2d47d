from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from common.forms import posted
from jobs.models import JobRun
from journal.models import SystemEvent
from journal.services import note_system_event
from patrons.admin.patrons import patron_page
from patrons.models import Patron, normalise
from privacy.erasure import erase_patron
from privacy.models import Retention
from web.admin.base import OperationAdmin
from web.requests import staff_of
from web.site import Panel, panels


def _last_verification(request: HttpRequest) -> dict[str, Any]:
    run = JobRun.objects.filter(job="verify").exclude(finished_at=None).order_by("pk").last()
    return {"run": run, "is_sound": run and not run.error and not run.counts()["failed"]}


panels.append(Panel(10, "privacy/verification_panel.html", "journal.view_systemlogentry", _last_verification))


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

    def save_model(self, request: HttpRequest, obj: Retention, form: Any, change: bool) -> None:
        obj.save()
        note_system_event(SystemEvent.RETENTION_CHANGED, f"{obj}.")

    def delete_model(self, request: HttpRequest, obj: Retention) -> None:
        note_system_event(SystemEvent.RETENTION_CHANGED, f"{Retention(obj.pk)}.")
        obj.delete()

    def get_urls(self) -> list[Any]:
        return [
            self.page_url("erase/<str:pk>/", self.erase_view, "privacy_erase", "patrons.erase_patron"),
            *super().get_urls(),
        ]

    def erase_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        patron = get_object_or_404(staff_of(request).limit_to_own(Patron.objects.all()), pk=unquote(pk))

        def erase(patron_id: str) -> HttpResponse:
            if normalise(patron_id) != patron.pk:
                raise ValidationError({"patron_id": f"That is not {patron.pk}."})
            erase_patron(patron)
            messages.success(request, "The patron is erased.")
            return redirect("admin:patrons_patron_changelist")

        explanation = (
            f"This deletes {patron}, and takes them out of every log, letter and report. It cannot be undone."
        )
        return self.form_page(
            request,
            "Erase patron",
            ErasureForm(posted(request)),
            erase,
            explanation=explanation,
            back=patron_page(patron.pk),
        )
