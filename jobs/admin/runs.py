from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from common.forms import posted
from common.paging import keyset_page
from jobs.admin.forms import option_field
from jobs.models import JobRun, Outcome
from jobs.registry import JOBS
from jobs.reports import may_run, report_csv, visible_lines, visible_runs
from jobs.runs import confirm_run, start_run, stop_run, undo_run, undoing_job
from web.admin.base import ReadOnlyAdmin
from web.requests import staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(50, "Jobs", "admin:jobs_jobrun_changelist", "jobs.view_jobrun"))

_REFRESH_SECONDS = "2"


@admin.register(JobRun)
class JobRunAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "created_at", "started_by", "status", "result"]
    list_filter = ["status", "job", "dry_run"]
    list_per_page = 25
    change_list_template = "jobs/runs.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[JobRun]:
        return visible_runs(staff_of(request))

    def result(self, run: JobRun) -> str:
        return ", ".join(f"{count:,} {outcome}" for outcome, count in run.counts().items() if count) or "–"

    def get_urls(self) -> list[Any]:
        return [
            self.page_url("start/<slug:name>/", self.start_view, "jobs_jobrun_start", "jobs.view_jobrun"),
            self.page_url("<int:pk>/report.csv", self.report_view, "jobs_jobrun_report", "jobs.view_jobrun"),
            *super().get_urls(),
        ]

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        startable = [job for job in JOBS.values() if job.listed and request.user.has_perm(job.permission)]
        return super().changelist_view(
            request, {"title": "Jobs", "startable": [_about(job) for job in startable]}
        )

    def start_view(self, request: HttpRequest, name: str) -> HttpResponse:
        if not (job := JOBS.get(name)) or not job.listed:
            raise Http404
        if not request.user.has_perm(job.permission):
            raise PermissionDenied
        fields = forms.fields_for_model(JobRun, list(job.options), formfield_callback=option_field)
        form = forms.Form(posted(request))
        form.fields.update(fields)
        for required in job.required_options:
            form.fields[required].required = True

        def start(**options: Any) -> HttpResponse:
            run = start_run(name, staff_of(request), dry_run=job.changes_data, **options)
            return redirect("admin:jobs_jobrun_change", run.pk)

        back = reverse("admin:jobs_jobrun_changelist")
        return self.form_page(
            request,
            job.label,
            form,
            start,
            explanation=job.description,
            submit="Show what it would do" if job.changes_data else "Start",
            back=back,
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        run = self.viewed_object(request, object_id)
        user = staff_of(request)
        steps = {
            "confirm": lambda: confirm_run(run, user),
            "stop": lambda: stop_run(run),
            "undo": lambda: undo_run(run, user, dry_run=True),
        }
        if step := next((steps[name] for name in steps if name in request.POST), None):
            if not may_run(user, run):
                raise PermissionDenied
            return self._as_operation(
                lambda request: redirect("admin:jobs_jobrun_change", step().pk), request
            )
        lines = visible_lines(run, staff_of(request))
        if (outcome := request.GET.get("outcome")) in Outcome.values:
            lines = lines.filter(outcome=outcome)
        try:
            page = keyset_page([lines], ["pk"], request.GET.get("cursor"), 100)
        except ValidationError:
            raise Http404 from None
        options = {JobRun._meta.get_field(name).verbose_name: value for name, value in run.options.items()}  # type: ignore[union-attr]
        response = self.render_page(
            request,
            "jobs/run.html",
            str(run),
            run=run,
            page=page,
            options=options,
            progress=run.progress(),
            may_run=may_run(user, run),
            is_undoable=run.is_finished and undoing_job(run),
            undoings=run.undoings.filter(dry_run=False),
        )
        if not run.is_finished:
            response["Refresh"] = _REFRESH_SECONDS
        return response

    def report_view(self, request: HttpRequest, pk: int) -> Any:
        return report_csv(get_object_or_404(self.get_queryset(request), pk=pk), staff_of(request))


def _about(job: Any) -> dict[str, str]:
    return {"name": job.name, "label": job.label, "description": job.description}
