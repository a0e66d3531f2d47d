from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from jobs.models import OPTION_NAMES, JobRun, RunLine
from jobs.registry import JOBS
from jobs.reports import may_run, visible_lines, visible_runs
from jobs.runs import start_run, stop_run, undo_run
from web.api.base import ReadableViewSet
from web.requests import caller_of


class JobRunSerializer(serializers.ModelSerializer):
    progress = serializers.DictField(child=serializers.IntegerField(), read_only=True)
    counts = serializers.DictField(child=serializers.IntegerField(), read_only=True)

    class Meta:
        model = JobRun
        read_only_fields = ["id", "status", "started_by", "created_at", "finished_at", "error", "undoes"]
        fields = ["job", "dry_run", *OPTION_NAMES, *read_only_fields, "progress", "counts"]


class RunLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = RunLine
        fields = ["outcome", "sentence", "patron", "loan", "item"]


class UndoSerializer(serializers.Serializer):
    dry_run = serializers.BooleanField(default=False)


class JobRunViewSet(ReadableViewSet):
    access = {
        **dict.fromkeys(["list", "retrieve", "lines"], "jobs.view_jobrun"),
        **dict.fromkeys(["create", "stop", "undo"], "jobs.add_jobrun"),
    }
    queryset = JobRun.objects.all()
    serializer_class = JobRunSerializer
    sort_key = ("-pk",)

    def limit(self, queryset: QuerySet[JobRun]) -> QuerySet[JobRun]:
        """The report of an uploaded file quotes it, so it is read in the admin."""
        return (
            visible_runs(caller_of(self.request))
            if self.action in ("stop", "undo")
            else queryset.filter(subject=None)
        )

    def _runnable(self) -> JobRun:
        if not may_run(caller_of(self.request), run := self.get_object()):
            raise PermissionDenied("This token may not run that job.")
        return run

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, pk: str) -> Response:
        """What it has done stays."""
        return self.show(stop_run(self._runnable()))

    @extend_schema(request=UndoSerializer, responses={202: JobRunSerializer})
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Start a new run that takes this one back."""
        return self.show(undo_run(self._runnable(), caller_of(request), **self.read(UndoSerializer)), 202)

    @extend_schema(responses={202: JobRunSerializer})
    def create(self, request: Request) -> Response:
        """Start a job. Read the run again until `finished_at` is set."""
        options = self.read(JobRunSerializer)
        if not caller_of(request).has_perm(JOBS[options["job"]].permission):
            raise PermissionDenied("This token may not run that job.")
        return self.show(start_run(reach=caller_of(request), **options), 202)

    @extend_schema(responses=RunLineSerializer(many=True))
    @action(detail=True, sort_key=("pk",))
    def lines(self, request: Request, pk: str) -> Response:
        return self.show_page(visible_lines(self.get_object(), caller_of(request)), RunLineSerializer)
