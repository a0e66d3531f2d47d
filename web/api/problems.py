"""Every error of the API as an RFC 9457 problem."""

import logging
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from django.core import exceptions as django_errors
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions, serializers
from rest_framework.response import Response

from common.refusals import Refused
from libraries.throttle import WINDOW_SECONDS, Throttled, Unanswered

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class ReasonSerializer(serializers.Serializer):
    code = serializers.CharField()
    detail = serializers.CharField()
    overridable = serializers.BooleanField()


class ProblemSerializer(serializers.Serializer):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    code = serializers.CharField(help_text="Stable, for programs. For a refusal, its first reason's.")
    detail = serializers.CharField()
    reasons = ReasonSerializer(many=True, required=False)


def problem(status: int, code: str, detail: str, **more: Any) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail, **more}


def problem_response(status: int, code: str, detail: str) -> JsonResponse:
    return JsonResponse(problem(status, code, detail), status=status, content_type=MEDIA_TYPE)


def _flatten(detail: Any, field: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            general = name in ("non_field_errors", django_errors.NON_FIELD_ERRORS)
            yield from _flatten(inner, field if general else f"{field}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, field)
    else:
        yield field, str(detail)


def _invalid(detail: Any, **more: Any) -> dict[str, Any]:
    errors: dict[str, list[str]] = {}
    for field, sentence in _flatten(detail):
        errors.setdefault(field, []).append(sentence)
    summary = " ".join(f"{field}: {' '.join(texts)}".removeprefix(": ") for field, texts in errors.items())
    return problem(400, "invalid", summary, errors=errors, **more)


def _describe(error: Exception) -> dict[str, Any] | None:
    match error:
        case Throttled():
            return problem(429, "throttled", str(error))
        case Unanswered():
            return problem(503, error.codes[0], str(error))
        case Refused() if error.codes == ["not_recognised"]:
            return problem(401, "not_recognised", str(error))
        case Refused():
            reasons = [
                {"code": reason.code, "detail": reason.sentence, "overridable": reason.overridable}
                for reason in error.reasons
            ]
            status = 403 if error.codes == ["other_library"] else 409
            return problem(status, error.codes[0], str(error), reasons=reasons)
        case django_errors.ValidationError():
            return _invalid(serializers.as_serializer_error(error), **getattr(error, "details", {}))
        case exceptions.ValidationError():
            return _invalid(error.detail)
        case Http404() | django_errors.ObjectDoesNotExist():
            return problem(404, "not_found", "There is no such thing, or this token may not see it.")
        case django_errors.PermissionDenied():
            return problem(403, "permission_denied", str(error) or "This token may not do that.")
        case django_errors.RequestDataTooBig():
            return problem(413, "too_large", "The request is too large.")
        case OperationalError() | InterfaceError():
            logger.error("The database failed", exc_info=error)
            return problem(
                503,
                "unavailable",
                "The database is not available. Repeat the request with its Idempotency-Key.",
            )
        case exceptions.APIException():
            return problem(error.status_code, str(error.get_codes()), str(error.detail))
    return None


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if (body := _describe(error)) is None:
        return None
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": str(WINDOW_SECONDS)}}
    return Response(body, status=body["status"], headers=headers.get(body["status"]), content_type=MEDIA_TYPE)


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    return problem_response(404, "not_found", "There is no such route. /api/v1/docs/ lists them.")
