from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils import timezone

from jobs.admin.forms import option_field
from jobs.models import OPTION_NAMES, Schedule
from jobs.registry import JOBS
from jobs.runs import codes_of
from web.admin.base import OperationAdmin
from web.requests import staff_of


@admin.register(Schedule)
class ScheduleAdmin(OperationAdmin):
    list_display = ["job", "enabled", "days", "time", "sublibrary"]
    fieldsets = [
        (None, {"fields": ["job", "enabled", "weekday", "time"]}),
        ("Limits, for the jobs that work on loans", {"fields": list(OPTION_NAMES)}),
    ]
    actions = None

    def days(self, schedule: Schedule) -> str:
        return "Every day" if schedule.weekday is None else schedule.get_weekday_display()

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name in OPTION_NAMES:
            return option_field(db_field)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def _may_run(self, request: HttpRequest, schedule: Schedule | None) -> bool:
        job = JOBS.get(schedule.job) if schedule else None
        return job is None or request.user.has_perm(job.permission)

    def has_change_permission(self, request: HttpRequest, obj: Schedule | None = None) -> bool:
        return super().has_change_permission(request, obj) and self._may_run(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Schedule | None = None) -> bool:
        return super().has_delete_permission(request, obj) and self._may_run(request, obj)

    def save_model(self, request: HttpRequest, obj: Schedule, form: Any, change: bool) -> None:
        if not self._may_run(request, obj):
            raise PermissionDenied
        obj.settled_until, obj.libraries = timezone.now(), codes_of(staff_of(request))
        obj.save()
