"""The library itself: its hours, its colour and its logo."""

import base64

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import conditional_page

from libraries.directory import directory
from libraries.models.profile import profile
from libraries.opening import coming_exceptions, weekly_hours
from opac import visits


@visits.public_page
def hours(request: visits.Visit) -> HttpResponse:
    places = [
        (one, weekly_hours(code), coming_exceptions(code)) for code, one in directory().sublibraries.items()
    ]
    return render(request, "opac/hours.html", {"title": _("Opening hours and contact"), "places": places})


@conditional_page
@cache_control(no_cache=True)
def theme(request: HttpRequest) -> HttpResponse:
    return HttpResponse(f":root {{ --deep: {profile().colour}; }}\n", "text/css")


@conditional_page
@cache_control(no_cache=True)
def logo(request: HttpRequest) -> HttpResponse:
    kind, _, content = profile().logo.removeprefix("data:").partition(";base64,")
    if not content:
        raise Http404
    return HttpResponse(base64.b64decode(content), kind)
