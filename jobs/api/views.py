from django.core.exceptions import PermissionDenied
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from jobs.models import OPTION_NAMES, JobRun, RunLine
from jobs.registry import JOBS
from jobs.reports import visible_lines
from jobs.runs import start_run
from web.api.base import ReadableViewSet
from web.requests import caller_of


class JobRunSerializer(serializers.ModelSerializer):
    progress = serializers.DictField(child=serializers.IntegerField(), read_only=True)
    counts = serializers.DictField(child=serializers.IntegerField(), read_only=True)

    class Meta:
        model = JobRun
        read_only_fields = ["id", "status", "started_by", "created_at", "finished_at", "error"]
        fields = ["job", "dry_run", *OPTION_NAMES, *read_only_fields, "progress", "counts"]


class RunLineSerializer(serializers.ModelSerializer):
    class Meta:
        model = RunLine
        fields = ["outcome", "sentence", "patron", "loan", "item"]


class JobRunViewSet(ReadableViewSet):
    access = {**dict.fromkeys(["list", "retrieve", "lines"], "jobs.view_jobrun"), "create": "jobs.add_jobrun"}
    queryset = JobRun.objects.filter(subject=None)
    serializer_class = JobRunSerializer
    sort_key = ("-pk",)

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
