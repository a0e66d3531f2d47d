"""The /X endpoint. Every answer is HTTP 200, errors included, and ends with a session ID."""

import secrets
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from common.refusals import Refused, sentences_of
from interop.web import x_catalogue, x_patrons
from interop.web.callers import active_library, caller_reach
from interop.web.elements import Child, E, xml_response
from interop.web.x_call import Call
from journal.actors import BATCH, Channel, acting

OPERATIONS: dict[str, Callable[[Call], Child]] = {
    "ping": lambda call: E("reply", "ok"),
    "find": x_catalogue.find,
    "present": x_catalogue.present,
    "find-doc": x_catalogue.find_doc,
    "item-data": x_catalogue.item_data,
    "circ-status": x_catalogue.circ_status,
    "read-item": x_catalogue.read_item,
    "publish-avail": x_catalogue.publish_avail,
    "bor-auth": x_patrons.bor_auth,
    "bor-info": x_patrons.bor_info,
    "bor-by-key": x_patrons.bor_by_key,
    "renew": x_patrons.renew,
    "hold-req": x_patrons.hold_req,
    "hold-req-cancel": x_patrons.hold_req_cancel,
    "update-bor": x_patrons.update_bor,
}


def _answer(root: str, content: Child) -> HttpResponse:
    return xml_response(E(root, content, E("session-id", secrets.token_hex(25).upper())))


@csrf_exempt
@sensitive_post_parameters()
@require_http_methods(["GET", "POST"])
def x_services(request: HttpRequest) -> HttpResponse:
    given = {
        name.lower().replace("-", "_"): str(value).replace("\x00", "")
        for source in (request.GET, request.POST)
        for name, value in source.items()
    }
    reach = caller_reach(
        request, settings.X_ALLOWED_ADDRESSES, given.get("user_name", ""), given.get("user_password", "")
    )
    name = given.get("op", "").lower().replace("_", "-")
    if not reach:
        return _answer(
            "login", E("error", "No such staff member exists. Please check the user name and password.")
        )
    if name not in OPERATIONS:
        return _answer("login", E("error", f"The function {name[:40]} is not supported."))
    library = active_library(given.get("library", ""), reach)
    with acting(name=BATCH, channel=Channel.X_SERVICES, library=library), translation.override("en"):
        try:
            return _answer(name, OPERATIONS[name](Call(given, reach)))
        except (Refused, ValidationError) as error:
            return _answer(name, E("error", " ".join(sentences_of(error))))
