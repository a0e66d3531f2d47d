"""Walks every route as every kind of caller."""

import copy
from urllib.parse import urlsplit

import pytest
from django.apps import apps
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from circulation.models import Transit
from circulation.services import cash, holds, loan_changes, photocopies
from circulation.services.lending import lend
from interop.jobs import cipher
from interop.models import Terminal, Upload
from jobs.runs import start_run
from journal.models import SystemEvent
from journal.services import note_system_event
from libraries.models import Library
from opac.history import save_search
from privacy.models import Retention
from tests import making
from tests.making import undone
from tests.site.expected_access import API, EVERYONE, PAGES, STAFF

_MODEL_OF_ROUTE = {
    "patrons": "patrons.patron",
    "identifiers": "patrons.identifier",
    "addresses": "patrons.address",
    "local": "patrons.localrecord",
    "loans": "circulation.loan",
    "charges": "circulation.charge",
    "holds": "circulation.hold",
    "job": "jobs.jobrun",
    "letters": "jobs.mail",
    "photocopies": "circulation.photocopyrequest",
    "records": "catalog.record",
    "renew": "circulation.loan",
    "cancel-hold": "circulation.hold",
    "cancel-photocopy": "circulation.photocopyrequest",
    "privacy_erase": "patrons.patron",
    "circulation_story": "circulation.loan",
    "auth_user_password_change": "libraries.staff",
}
_STEPS = {"loan": "note", "charge": "pay", "hold": "cancel", "photocopyrequest": "supply", "jobrun": "renew"}
_QUERIES = {
    "admin:desk_receipt": "?patron=OWNER",
    "admin:autocomplete": "?app_label=patrons&model_name=patron&field_name=sponsor",
    "x-services": "?op=ping",
}
_POSTED = {"opac:follow", "opac:renew", "opac:cancel-hold", "opac:cancel-photocopy", "admin:logout"}


def routes(resolver=None, namespace="", arguments=()):
    for entry in (resolver or get_resolver()).url_patterns:
        names = (*arguments, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{entry.namespace}:" if entry.namespace else namespace, names)
        elif entry.name:
            yield namespace + entry.name, names, entry.callback
        else:
            # Only the admin's redirects and its catch-all have no name, and they are behind its sign-in.
            assert namespace == "admin:", entry


@pytest.fixture
def callers(item):
    Library.objects.update(self_registration=True)
    owner = making.patron(
        id="OWNER", barcode="CARD1", pin="s3cret-pin", email="o@example.org", user_library="LIB50"
    )
    stranger = making.patron(id="STRANGER", pin="s3cret-pin")
    loan_changes.recall(lend(owner, item))
    holds.place_hold(owner, making.item())
    cash.add_charge(owner, 100, "Fee")
    photocopies.request_photocopy(owner, item, "1")
    save_search(owner, "anything")
    start_run("renew", dispatch=False)
    note_system_event(SystemEvent.KEY_ROTATED, "")
    making.branch("WEST", "LIB60")
    Transit.objects.create(item=making.item())
    Terminal.objects.create(login="kiosk")
    Retention.objects.create(library_id="LIB50")
    Upload.objects.create(kind="patrons", library="LIB50", rejects=cipher().encrypt(b""))
    return {
        "anonymous": Client(),
        "patron": making.signed_in(),
        "stranger": making.signed_in("STRANGER"),
        **{group: making.staff_client(group) for group in sorted(STAFF - {"outsider"})},
        "outsider": making.staff_client("supervisor", library="LIB60"),
        **{f"{scope} token": making.api_client(scope) for scope in ("staff", "read", "gateway", "service")},
        "patron token": making.patron_api(owner),
        "stranger's token": making.patron_api(stranger),
    }


def address_of(name, arguments):
    short = name.partition(":")[2].removeprefix("me-")
    label = (
        _MODEL_OF_ROUTE.get(short)
        or _MODEL_OF_ROUTE.get(short.partition("-")[0])
        or ".".join(short.split("_")[:2])
    )
    fixed = {
        "patron_id": "OWNER",
        "sequence": 1,
        "doc_number": 1,
        "barcode": "ITEM1",
        "kind": "loan",
        "app_label": "patrons",
    }
    fixed |= {
        "path": "record/LIB01000000001",
        "content_type_id": 1,
        "name": _STEPS.get(label.partition(".")[2]),
    }

    def key():
        if "view_on_site" in name:
            return 1
        # The admin hides patrons' own tokens.
        shown = {"scope": "staff"} if label == "libraries.token" else {}
        return apps.get_model(label).objects.filter(**shown).earliest("pk").pk

    return reverse(
        name, kwargs={one: fixed[one] if one in fixed else key() for one in arguments}
    ) + _QUERIES.get(name, "")


def gets_in(client, method, address):
    cookies = copy.deepcopy(client.cookies)
    with undone():
        response = client.generic(
            method.upper(), address, "{}" if "/api/" in address else "", "application/json"
        )
        if response.get("Location", "").endswith("/desk/") and "/add/" in address:
            response = client.get(response.url)
        body = response.getvalue()
    client.cookies = cookies
    onward = urlsplit(response.get("Location", "")).path
    is_turned_away = (
        onward in ("/admin/login/", "/sign-in/")
        or (onward == "/admin/" and "login" not in address)
        or b"<login>" in body
    )
    assert response.status_code < 500
    return response.status_code not in (401, 403, 404) and not is_turned_away


def expectations(name, view):
    if not name.startswith("api:"):
        return {"post" if name in _POSTED else "get": PAGES[name]}
    expected, kind = API[name.removeprefix("api:")], getattr(view, "cls", None)
    methods = (
        getattr(view, "actions", None)
        or [one for one in ("get", "post", "put", "patch", "delete") if hasattr(kind, one)]
        or ["get"]
    )
    return {
        method: expected[method] if isinstance(expected, dict) else expected
        for method in methods
        if method != "head"
    }


@pytest.mark.parametrize("part", ["api:", "admin:c", "admin:", ""])
def test_every_route_admits_exactly_the_expected_callers(callers, part):
    assert set(callers) == EVERYONE
    wrong = {}
    for name, arguments, view in routes():
        if next(prefix for prefix in ("api:", "admin:c", "admin:", "") if name.startswith(prefix)) == part:
            address = address_of(name, arguments)
            for method, expected in expectations(name, view).items():
                if (
                    difference := {who for who, client in callers.items() if gets_in(client, method, address)}
                    ^ expected
                ):
                    wrong[f"{method} {name}"] = sorted(difference)
    assert not wrong, str(wrong)


def test_no_expectation_is_left_over():
    assert {name for name, _, _ in routes()} == {*PAGES, *(f"api:{name}" for name in API)}
