"""Works out where a request comes from, and who is acting in it."""

from collections.abc import Callable, Iterable
from functools import cache
from ipaddress import ip_address, ip_network
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import translation

from journal.actors import WWW_OPAC, Channel, acting
from web.requests import rights_of, staff_of
from web.signing_in import end_idle_session
from web.workstations import workstation_of

View = Callable[[HttpRequest], HttpResponse]


def clean_address(text: str) -> str:
    try:
        address = ip_address(text.strip().partition("%")[0])
    except ValueError:
        return ""
    return str(getattr(address, "ipv4_mapped", None) or address)


_network = cache(ip_network)


def in_networks(address: str, networks: Iterable[str]) -> bool:
    return bool(address) and any(ip_address(address) in _network(one) for one in networks)


def proxy_middleware(get_response: View) -> View:
    """Believes forwarded headers only as far back as they were written by a configured proxy."""

    def middleware(request: HttpRequest) -> HttpResponse:
        address = clean_address(request.META.get("REMOTE_ADDR", ""))
        if in_networks(address, settings.TRUSTED_PROXIES):
            if request.headers.get("X-Forwarded-Proto") == "https":
                request.META["wsgi.url_scheme"] = "https"
            hops = request.headers.get("X-Forwarded-For", "").split(",")
            while hops and in_networks(address, settings.TRUSTED_PROXIES):
                address = clean_address(hops.pop()) or address
        request.META["REMOTE_ADDR"] = address
        return get_response(request)

    return middleware


def actor_middleware(get_response: View) -> View:
    """Staff act in the admin and patrons everywhere else. The API and the protocols then say more."""

    def middleware(request: HttpRequest) -> HttpResponse:
        who: dict[str, Any] = {"name": WWW_OPAC, "channel": Channel.OPAC}
        if request.path_info.startswith("/admin/"):
            translation.activate(settings.LANGUAGE_CODE)  # The staff pages are not translated.
            end_idle_session(request)
        if request.path_info.startswith("/admin/") and request.user.is_authenticated:
            who = {"name": request.user.get_username(), "channel": Channel.DESK, **workstation_of(request)}
            who |= rights_of(staff_of(request))
        with acting(address=request.META["REMOTE_ADDR"], **who):
            return get_response(request)

    return middleware
