from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from opac.api.base import OwnView
from privacy.download import download_response


class DownloadView(OwnView):
    @extend_schema(responses=dict)
    def get(self, request: Request) -> Any:
        """Everything that is held on the patron."""
        return download_response(self.patron)


urlpatterns = [path("me/download/", DownloadView.as_view(), name="me-download")]
