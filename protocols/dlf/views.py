"""The /rest-dlf endpoint. Every answer is HTTP 200, and begins with a reply text and code."""

import re
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt

from common.refusals import Refused, sentences_of
from journal.actors import WWW_OPAC, Channel, acting
from protocols.callers import active_library, caller_reach
from protocols.dlf import items, patrons
from protocols.dlf.call import UNSUPPORTED, DlfCall, Failure
from protocols.elements import Child, E, xml_response

_ITEM = "patron/{patron}/record/{record}/items/{item}"
_ACTIONS = "patron/{patron}/circulationActions"

# The method and path, the root element of the answer, and what makes its content.
ROUTES: list[tuple[str, str, Callable[[DlfCall], Child]]] = [
    ("GET record/{record}", "get-record", items.record),
    ("GET record/{record}/items", "get-item-list", items.items),
    ("GET record/{record}/items/{item}", "get-item", items.item),
    (f"GET {_ITEM}", "item-serv", items.item_services),
    (f"GET {_ITEM}/hold", "get-item-hold", items.hold_form),
    (f"PUT {_ITEM}/hold", "put-item-hold", items.place_hold),
    ("GET patron/{patron}", "get-patron", patrons.patron),
    ("GET patron/{patron}/patronInformation/address", "get-pat-adrs", patrons.address),
    ("GET patron/{patron}/patronStatus/registration", "pat-register", patrons.registration),
    (f"GET {_ACTIONS}/loans", "pat-loan-list", patrons.loans),
    (f"POST {_ACTIONS}/loans", "renew-loan", patrons.renew),
    (f"POST {_ACTIONS}/loans/{{loan}}", "renew-loan", patrons.renew),
    (f"GET {_ACTIONS}/requests/holds", "pat-hold-list", patrons.hold_list),
    (f"DELETE {_ACTIONS}/requests/holds/{{hold}}", "del-pat-hold", patrons.cancel_hold),
    (f"GET {_ACTIONS}/cash", "pat-cash-list", patrons.cash),
]
_PATTERNS = [re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", route) + "/?") for route, _, _ in ROUTES]


def _answer(root: str, code: str, text: str, content: Child = None, status: int = 200) -> HttpResponse:
    return xml_response(E(root, E("reply-text", text), E("reply-code", code), content), status)


@csrf_exempt
def dlf(request: HttpRequest, path: str) -> HttpResponse:
    reach = caller_reach(request, settings.DLF_ALLOWED_ADDRESSES)
    if not reach:
        return _answer("error", UNSUPPORTED, "This address may not use the API", status=403)
    for pattern, (_, root, respond) in zip(_PATTERNS, ROUTES, strict=True):
        if found := pattern.fullmatch(f"{request.method} {path}"):
            with (
                acting(name=WWW_OPAC, channel=Channel.DLF, library=active_library("", reach)),
                translation.override("en"),
            ):
                try:
                    return _answer(root, "0000", "ok", respond(DlfCall(request, reach, found.groupdict())))
                except Failure as failure:
                    return _answer(root, failure.code, failure.text, failure.content)
                except (Refused, ValidationError) as error:
                    return _answer(root, UNSUPPORTED, " ".join(sentences_of(error)))
    return _answer("error", UNSUPPORTED, "This operation is not supported")
