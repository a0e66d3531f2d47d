from typing import Any

from django.urls import path

from opac import visits
from opac.visits import patron_page
from privacy.download import download_response


@patron_page
def download(request: visits.PatronVisit) -> Any:
    return download_response(request.patron)


app_name = "privacy"
urlpatterns = [path("account/download/", download, name="download")]
