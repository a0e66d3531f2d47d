"""Guards that every request passes."""

import logging
import time
from collections import Counter
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from web.api.problems import problem_response
from web.middleware import in_networks

View = Callable[[HttpRequest], HttpResponse]

logger = logging.getLogger("aleph_site.requests")

LARGEST_REQUEST = 1024**2
LARGEST_UPLOAD_REQUEST = 21 * 1024**2
_UPLOAD_PATH = "/admin/interop/upload/add/"
_LOOPBACK = ("127.0.0.0/8", "::1")
CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


def content_security_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        if request.path_info.startswith("/api/"):
            response.headers.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def _refuse(request: HttpRequest, status: int, code: str, sentence: str) -> HttpResponse:
    if request.path_info.startswith("/api/"):
        return problem_response(status, code, sentence)
    return HttpResponse(sentence, "text/plain", status)


def limits_middleware(get_response: View) -> View:
    """Each process counts for itself, by the minute. The proxy in front can count for the whole site."""
    counts: dict[int, Counter[str]] = {}

    def is_too_fast(address: str) -> bool:
        # A discovery system asks on behalf of all its readers.
        exempt = (*_LOOPBACK, *settings.X_ALLOWED_ADDRESSES, *settings.DLF_ALLOWED_ADDRESSES)
        if not settings.REQUESTS_PER_MINUTE or in_networks(address, exempt):
            return False
        if (minute := int(time.time() // 60)) not in counts:
            counts.clear()
        this_minute = counts.setdefault(minute, Counter())
        this_minute[address] += 1
        return this_minute[address] > settings.REQUESTS_PER_MINUTE

    def middleware(request: HttpRequest) -> HttpResponse:
        largest = LARGEST_UPLOAD_REQUEST if request.path_info == _UPLOAD_PATH else LARGEST_REQUEST
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length[:20]) > largest:
            return _refuse(
                request, 413, "too_large", f"A request here can be at most {largest // 1024**2} MB."
            )
        if "\x00" in request.path_info or "%00" in request.META.get("QUERY_STRING", ""):
            return _refuse(request, 400, "invalid", "An address cannot hold a NUL character.")
        if is_too_fast(request.META["REMOTE_ADDR"]):
            response = _refuse(request, 429, "rate_limited", "Too many requests. Please wait a minute.")
            response["Retry-After"] = "60"
            return response
        return get_response(request)

    return middleware


def request_log_middleware(get_response: View) -> View:
    """Logs the route's pattern, and never the path or the query, which can hold IDs, searches and PINs."""

    def middleware(request: HttpRequest) -> HttpResponse:
        began, response = time.monotonic(), get_response(request)
        if logger.isEnabledFor(logging.INFO):
            route = request.resolver_match.view_name if request.resolver_match else None
            fields = {"method": request.method, "route": route, "status": response.status_code}
            logger.info(
                "request", extra={"fields": {**fields, "ms": round((time.monotonic() - began) * 1000)}}
            )
        return response

    return middleware
