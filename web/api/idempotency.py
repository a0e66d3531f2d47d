"""A POST that is repeated with the same Idempotency-Key gets its first answer, and changes nothing."""

import hmac
import json
from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder

from common.keys import named_key
from common.refusals import Reason, Refused
from journal.actors import current_actor
from journal.operations import atomic_operation
from libraries.models import StoredAnswer
from libraries.tokens import digest_of
from web.api.problems import MEDIA_TYPE
from web.requests import token_of

HEADER = "Idempotency-Key"
_LONGEST_KEY = 255
# Shown once, so a repeated answer has them empty.
_SECRET_FIELDS = {"token", "generated_verifications", "generated_verification", "feed_url"}


def answer_once(request: Request, view: Any, respond: Callable[[], Response]) -> Response:
    key = request.headers[HEADER]
    if len(key) > _LONGEST_KEY:
        raise ValidationError({HEADER: f"Use at most {_LONGEST_KEY} characters."})
    asked = json.dumps([request.get_full_path(), request.data], sort_keys=True).encode()
    fingerprint = hmac.digest(named_key("verification"), asked, "sha256").hex()
    caller = token_of(request).patron or f"token {token_of(request).pk}"
    with atomic_operation():
        # The row is claimed first, so a repeat that arrives meanwhile waits here for the answer.
        stored, is_first = StoredAnswer.objects.get_or_create(
            key=digest_of(f"{caller}\n{key}"),
            defaults={"fingerprint": fingerprint, "library": current_actor().active_library},
        )
        if not is_first:
            return _replay(stored, fingerprint)
        response = respond()
        if response.status_code >= 500:
            transaction.set_rollback(True)
        elif response.status_code == 429:
            stored.delete()
        else:
            _store(stored, response, token_of(request).patron or view.patron_concerned)
        return response


def _store(stored: StoredAnswer, response: Response, patron: str) -> None:
    body = response.data
    if isinstance(body, dict):
        body = {name: type(value)() if name in _SECRET_FIELDS else value for name, value in body.items()}
        patron = patron or str(body.get("patron") or "")
    stored.status, stored.patron = response.status_code, patron
    stored.body = json.dumps(body, cls=JSONEncoder, ensure_ascii=False)
    stored.save()


def _replay(stored: StoredAnswer, fingerprint: str) -> Response:
    if stored.fingerprint != fingerprint:
        raise Refused(Reason("idempotency_key_reused", f"This {HEADER} was used for a different request."))
    return Response(
        json.loads(stored.body or "{}"),
        status=stored.status,
        headers={"Idempotent-Replay": "true"},
        content_type=MEDIA_TYPE if stored.status >= 400 else None,
    )
