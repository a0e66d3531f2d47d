"""Probes for a load balancer or a monitor."""

import logging

from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from common.discovery import app_modules

logger = logging.getLogger(__name__)


def _report(*groups: str) -> JsonResponse:
    results = {}
    for module in app_modules("probes"):
        for name, probe in (pair for group in groups for pair in getattr(module, group, {}).items()):
            try:
                results[name] = "ok" if probe() else "not ready"
            except Exception as error:
                logger.warning("The %s probe failed: %s", name, type(error).__name__)
                results[name] = "unreachable"
    ready = all(result == "ok" for result in results.values())
    return JsonResponse({"ready": ready, "checks": results}, status=200 if ready else 503)


@never_cache
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    """Whether this host can serve pages."""
    return _report("SERVING")


@never_cache
@require_safe
def readyz(request: HttpRequest) -> JsonResponse:
    """Whether the whole site works: also the broker and a worker, where there is Redis."""
    return _report("SERVING", "WORKING")
