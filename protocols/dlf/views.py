"""The /rest-dlf endpoint. Every answer is HTTP 200, and begins with a reply text and code."""

import re
from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.csrf import csrf_exempt

from common.refusals import Refused, sentences_of
from journal.actors import WWW_OPAC, Channel, acting
from libraries.directory import directory
from protocols.callers import active_library, caller_reach
from protocols.dlf import circulation, items, patrons, requesting
from protocols.dlf.call import UNSUPPORTED, DlfCall, Failure
from protocols.xml import Child, E, xml_response

_RECORD = "patron/{patron}/record/{record}"
_ITEM = f"{_RECORD}/items/{{item}}"
_ACTIONS = "patron/{patron}/circulationActions"


def _front_page(call: DlfCall) -> Child:
    options = [E("option", name, href=call.href(name)) for name in ("patron", "record")]
    return [E("message", "choose patron or record"), options]


def _wants_id(call: DlfCall) -> Child:
    if call.ids:
        call.patron()
    return E("message", "add an ID to this address")


def _menu(tag: str, **paths: str) -> Callable[[DlfCall], Child]:
    return partial(patrons.menu, tag, paths)


# The method and path, the root element of the answer, and what makes its content.
ROUTES: list[tuple[str, str, Callable[[DlfCall], Child]]] = [
    ("GET ", "response", _front_page),
    ("GET (?:patron|record)", "response", _wants_id),
    ("GET record/{record}", "get-record", items.record),
    ("GET record/{record}/items", "get-item-list", items.items),
    ("GET record/{record}/items/{item}", "get-item", items.item),
    ("GET record/{record}/holdings", "get-hol-list", items.holdings_list),
    ("GET record/{record}/holdings/{holding}", "get-hol", items.holding),
    ("GET record/{record}/filters", "get-filters", items.filters),
    ("GET patron/{patron}", "get-patron", patrons.patron),
    ("GET patron/{patron}/patronInformation", "pat-info", _menu("patronInformation", Address="address")),
    ("GET patron/{patron}/patronInformation/address", "get-pat-adrs", patrons.address),
    ("GET patron/{patron}/patronStatus", "pat-status", _menu("patronStatus", Registration="registration")),
    ("GET patron/{patron}/patronStatus/registration", "pat-register", patrons.registration),
    ("GET patron/{patron}/record", "response", _wants_id),
    (f"GET {_RECORD}", "rec-services", requesting.record_services),
    (f"GET {_RECORD}/items", "get-item-list", items.items),
    (f"GET {_RECORD}/holds", "hold-group-list", requesting.title_holds),
    (f"GET {_RECORD}/holds/{{item}}", "get-hold-group", requesting.hold_form),
    (f"PUT {_RECORD}/holds/{{item}}", "put-hold", partial(requesting.place_hold, any_copy=True)),
    (f"GET {_RECORD}/(?:shortLoan|ill|booking|acq)", "rec-service", requesting.not_offered),
    (f"GET {_ITEM}", "item-serv", requesting.item_services),
    (f"GET {_ITEM}/hold", "get-item-hold", requesting.hold_form),
    (f"PUT {_ITEM}/hold", "put-item-hold", requesting.place_hold),
    (f"GET {_ITEM}/(?:shortLoan|photo|booking)", "item-service", requesting.not_offered),
    (
        f"GET {_ACTIONS}",
        "pat-circ-actions",
        _menu("circulationActions", Loans="loans", Requests="requests", Cash="cash"),
    ),
    (f"GET {_ACTIONS}/loans", "pat-loan-list", circulation.loans),
    (f"POST {_ACTIONS}/loans", "renew-loan", circulation.renew),
    (f"GET {_ACTIONS}/loans/{{loan}}", "pat-loan", circulation.one_loan),
    (f"POST {_ACTIONS}/loans/{{loan}}", "renew-loan", circulation.renew),
    (f"GET {_ACTIONS}/requests", "pat-requests", _menu("requests", HoldRequest="holds", ILL="ill")),
    (f"GET {_ACTIONS}/requests/ill", "pat-ill-list", _menu("ill-requests")),
    (f"GET {_ACTIONS}/requests/holds", "pat-hold-list", circulation.hold_list),
    (f"GET {_ACTIONS}/requests/holds/{{hold}}", "pat-hold", circulation.one_hold),
    (f"DELETE {_ACTIONS}/requests/holds/{{hold}}", "del-pat-hold", circulation.cancel_hold),
    (f"GET {_ACTIONS}/cash", "pat-cash-list", circulation.cash),
    (f"GET {_ACTIONS}/cash/{{charge}}", "pat-cash", circulation.one_charge),
]
_PATTERNS = [re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", route) + "/?") for route, _, _ in ROUTES]


def _answer(root: str, code: str, text: str, content: Child = None, status: int = 200) -> HttpResponse:
    return xml_response(E(root, E("reply-text", text), E("reply-code", code), content), status)


@csrf_exempt
def dlf(request: HttpRequest, path: str = "") -> HttpResponse:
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
                    if (code := request.GET.get("institution")) and code.upper() not in directory().libraries:
                        raise Failure(UNSUPPORTED, "The institution does not exist")
                    return _answer(root, "0000", "ok", respond(DlfCall(request, reach, found.groupdict())))
                except Failure as failure:
                    return _answer(root, failure.code, failure.text, failure.content)
                except (Refused, ValidationError) as error:
                    return _answer(root, UNSUPPORTED, " ".join(sentences_of(error)))
    return _answer("error", UNSUPPORTED, "This operation is not supported")
