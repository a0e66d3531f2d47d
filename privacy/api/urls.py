from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from journal.models import SystemLogEntry
from opac.api.base import OwnView
from privacy.download import download_response
from privacy.filters import SystemLogFilterSet
from web.api.base import EntryListView
from web.api.fields import ObjectField


class DownloadView(OwnView):
    @extend_schema(responses=dict)
    def get(self, request: Request) -> Any:
        """Everything that is held on the patron."""
        return download_response(self.patron)


class SystemLogEntrySerializer(serializers.ModelSerializer):
    subject = serializers.SerializerMethodField()
    changes = ObjectField()

    class Meta:
        model = SystemLogEntry
        fields = [
            "sequence", "position", "event", "text", "data", "subject", "subject_key", "changes", "patron", "staff",
            "channel", "workstation", "started_by", "run", "at", "operation_id",
        ]  # fmt: skip

    def get_subject(self, entry: SystemLogEntry) -> str:
        return entry.subject or ""


class SystemLogView(EntryListView):
    """The system log, newest first."""

    access = "journal.view_systemlogentry"
    queryset = SystemLogEntry.objects.all()
    serializer_class = SystemLogEntrySerializer
    filterset_class = SystemLogFilterSet


urlpatterns = [
    path("system-log/", SystemLogView.as_view(), name="system-log"),
    path("me/download/", DownloadView.as_view(), name="me-download"),
]
