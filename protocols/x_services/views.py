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
from journal.actors import BATCH, Channel, acting
from protocols.callers import active_library, caller_reach, check_library, check_sublibrary
from protocols.x_services import catalogue, items, patrons
from protocols.x_services.call import Call
from protocols.xml import Child, E, xml_response

OPERATIONS: dict[str, Callable[[Call], Child]] = {
    "ping": lambda call: E("reply", "ok"),
    "find": catalogue.find,
    "present": catalogue.present,
    "find-doc": catalogue.find_doc,
    "item-data": items.item_data,
    "item-data-multi": items.item_data_multi,
    "circ-status": items.circ_status,
    "circ-stat-m": items.circ_stat_m,
    "read-item": items.read_item,
    "publish-avail": items.publish_avail,
    "bor-auth": patrons.bor_auth,
    "bor-info": patrons.bor_info,
    "bor-by-key": patrons.bor_by_key,
    "renew": patrons.renew,
    "hold-req": patrons.hold_req,
    "hold-req-cancel": patrons.hold_req_cancel,
    "update-bor": patrons.update_bor,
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
            for parameter in ("library", "base"):
                check_library(given.get(parameter, ""))
            check_sublibrary(given.get("sub_library", ""))
            return _answer(name, OPERATIONS[name](Call(given, reach)))
        except (Refused, ValidationError) as error:
            return _answer(name, E("error", " ".join(sentences_of(error))))
