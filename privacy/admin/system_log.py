import json
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone

from common.forms import posted
from common.paging import Page
from jobs.models import JobRun
from journal.models import SystemLogEntry
from patrons.identifiers.lookup import patron_id_for
from privacy import audit
from privacy.filters import SystemLogFilterSet
from privacy.jobs import start_acceptance
from web.admin.entries import EntryAdmin
from web.filters import StaffInput
from web.requests import staff_of
from web.site import Panel, Shortcut, panels, shortcuts

_PERMISSION = "journal.view_systemlogentry"


def _last_verification(request: HttpRequest) -> dict[str, Any]:
    run = JobRun.objects.filter(job="verify").exclude(finished_at=None).order_by("pk").last()
    return {"run": run, "is_sound": run and not run.error and not run.counts()["failed"]}


panels.append(Panel(10, "privacy/verification_panel.html", _PERMISSION, _last_verification))
shortcuts.append(Shortcut(45, "System log", "admin:journal_systemlogentry_changelist", _PERMISSION))


class ActivityForm(forms.Form):
    staff = forms.CharField(max_length=150, widget=StaffInput)
    day = forms.DateField(initial=timezone.localdate, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class ViewersForm(forms.Form):
    patron = forms.CharField(label="Patron (any ID)", max_length=255)


class AcceptanceForm(forms.Form):
    finding = forms.RegexField(
        r"\A[0-9a-f]{12}\Z", strip=True, help_text="Its ID, which stands in brackets after it."
    )
    reason = forms.CharField(max_length=500, help_text="It is logged for good, so name no patron.")


@admin.register(SystemLogEntry)
class SystemLogAdmin(EntryAdmin):
    filterset_class = SystemLogFilterSet
    list_template = "privacy/system_log.html"
    columns = []
    export_columns = [
        ("When", attrgetter("at")),
        ("Event", attrgetter("text")),
        ("Details", attrgetter("data")),
        ("Staff", attrgetter("staff")),
        ("Workstation", attrgetter("workstation")),
        ("Channel", attrgetter("channel")),
        ("Started by", attrgetter("started_by")),
        ("Subject", attrgetter("subject")),
        ("Patron", attrgetter("patron")),
        ("Changes", lambda entry: entry.changes and json.dumps(entry.changes, ensure_ascii=False)),
    ]

    def get_urls(self) -> list[URLPattern]:
        return [
            self.page_url("activity/", self.activity_view, "audit_activity", _PERMISSION),
            self.page_url("viewers/", self.viewers_view, "audit_viewers", _PERMISSION),
            self.page_url("accept/", self.accept_view, "audit_accept", "journal.accept_finding"),
            *super().get_urls(),
        ]

    def _question(
        self,
        request: HttpRequest,
        title: str,
        explanation: str,
        form: forms.Form,
        answer: Callable[..., Page],
    ) -> HttpResponse:
        page = None
        if form.is_valid():
            try:
                page = answer(*form.cleaned_data.values(), staff_of(request), request.GET.get("cursor"))
            except ValidationError as error:
                form.add_error(next(iter(form.fields)), ValidationError(error.messages))
        return self.render_page(
            request, "privacy/question.html", title, form=form, page=page, explanation=explanation
        )

    def activity_view(self, request: HttpRequest) -> HttpResponse:
        explanation = (
            "One day from all three logs, oldest first, with the work of the jobs that they started."
        )
        form = ActivityForm(request.GET or None)
        return self._question(request, "What did this person do?", explanation, form, audit.activity_of)

    def viewers_view(self, request: HttpRequest) -> HttpResponse:
        return self._question(
            request,
            "Who looked at this patron?",
            "Each person's first look of each day, and every export of this patron's history.",
            ViewersForm(request.GET or None),
            lambda patron, reader, cursor: audit.viewers_of(patron_id_for(patron, reader), reader, cursor),
        )

    def accept_view(self, request: HttpRequest) -> HttpResponse:
        def accept(finding: str, reason: str) -> HttpResponse:
            return redirect("admin:jobs_jobrun_change", start_acceptance(finding, reason).pk)

        explanation = (
            "Accept a finding once it is explained, so that new ones stand out. The logs are verified again."
        )
        return self.form_page(
            request, "Accept a finding", AcceptanceForm(posted(request)), accept, explanation=explanation
        )
