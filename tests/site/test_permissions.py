"""Walks every route, step and list action as every kind of caller."""

from fnmatch import fnmatch
from functools import cache

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import Permission
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from catalog.models import Collection, LocalStatus
from circulation.models import PickupRule, Transit
from circulation.reports.totals import catch_up
from circulation.services import cash, holds, loan_changes, photocopies
from circulation.services.lending import lend
from interop.jobs import cipher
from interop.models import Terminal, Upload
from jobs.runs import start_run
from journal.models import SystemEvent
from journal.services import note_system_event
from libraries.models import Closure, Library, Profile, SignInRules
from opac.history import save_search
from patrons.models import PatronDefaults, PatronLogEntry
from privacy.models import Retention
from tests import making
from tests.harness.visitors import Visitor
from tests.site.expected_access import ACTIONS, ANSWERS, API, EVERYONE, PAGES, POSTS, STAFF, STEPS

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
    "closures": "libraries.closure",
    "change-hold": "circulation.hold",
    "cancel-hold": "circulation.hold",
    "cancel-photocopy": "circulation.photocopyrequest",
    "privacy_erase": "patrons.patron",
    "circulation_story": "circulation.loan",
    "auth_user_password_change": "libraries.staff",
}
_QUERIES = {
    **dict.fromkeys(["admin:desk_receipt", "admin:desk_new_book", "admin:waive_charges"], "?patron=OWNER"),
    "admin:autocomplete": "?app_label=patrons&model_name=patron&field_name=sponsor",
    "admin:slip": "?item=ITEM1",
    "x-services": "?op=ping",
}
_PARTS = ("api:", "admin:c", "admin:", "")  # The admin's are slow.
_CONFIRMED = {"post": "yes"}  # Enough to delete a row. Any other form comes back with its errors.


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
def quick_pages(settings, monkeypatch):
    """Every request is undone, so a caller's session, rights and menu need working out only once."""
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    find_user, menus, build_menu = cache(ModelBackend().get_user), {}, admin.AdminSite.get_app_list

    def menu(site, request, app_label=None):
        if (key := (request.user.pk, app_label)) not in menus:
            menus[key] = build_menu(site, request, app_label)
        return menus[key]

    monkeypatch.setattr(ModelBackend, "get_user", staticmethod(find_user))
    monkeypatch.setattr(admin.AdminSite, "get_app_list", menu)


@pytest.fixture
def callers(item, quick_pages):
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
    Collection.objects.create(code="MAPS", name="Maps")
    PickupRule.objects.create(), PatronDefaults.objects.create(place="MAIN")
    LocalStatus.objects.create(sublibrary_id="MAIN", process_status_id="RE")
    Closure.objects.create(first_day="2001-01-01", last_day="2001-01-01", sublibraries=["MAIN"])
    Profile.objects.create(name="Library", logo="data:image/gif;base64,R0lGOA==")
    SignInRules.objects.create()
    Terminal.objects.create(login="kiosk")
    Retention.objects.create(library_id="LIB50")
    Upload.objects.create(kind="patrons", library="LIB50", rejects=cipher().encrypt(b""))
    catch_up()  # Or the first report would write the totals.
    clients = {
        "anonymous": Client(),
        "patron": making.signed_in(),
        "stranger": making.signed_in("STRANGER"),
        **{group: making.staff_client(group) for group in sorted(STAFF - {"outsider"})},
        "outsider": making.staff_client("supervisor", library="LIB60"),
        **{
            f"{scope} token": making.api_client(scope)
            for scope in ("staff", "read", "audit", "gateway", "service")
        },
        "patron token": making.patron_api(owner),
        "stranger's token": making.patron_api(stranger),
    }
    assert set(clients) == EVERYONE
    return {who: Visitor(client) for who, client in clients.items()}


def key_of(label):
    # The admin hides patrons' own tokens.
    shown = {"scope": "staff"} if label == "libraries.token" else {}
    return apps.get_model(label).objects.filter(**shown).earliest("pk").pk


def label_of(name):
    short = name.partition(":")[2].removeprefix("me-")
    return (
        _MODEL_OF_ROUTE.get(short)
        or _MODEL_OF_ROUTE.get(short.partition("-")[0])
        or ".".join(short.split("_")[:2])
    )


def admin_of(name):
    return admin.site.get_model_admin(apps.get_model(label_of(name)))


def address_of(name, arguments, step=None):
    fixed = {
        "patron_id": "OWNER",
        "sequence": 1,
        "position": 1,
        "doc_number": 1,
        "barcode": "ITEM1",
        "kind": "loan",
        "app_label": "patrons",
        "path": "record/LIB01000000001",
        "base": "LIB01",
        "content_type_id": 1,
        "name": step or "renew",  # A step, or else a job.
    }
    if name.endswith("_put_back"):
        fixed["pk"] = PatronLogEntry.objects.filter(patron="OWNER", type="022").get().pk
    if name == "admin:view_on_site":
        fixed["object_id"] = 1
    values = {one: fixed[one] if one in fixed else key_of(label_of(name)) for one in arguments}
    return reverse(name, kwargs=values) + _QUERIES.get(name, "")


def api_methods(view):
    kind = getattr(view, "cls", None)
    offered = getattr(view, "actions", None) or [
        one for one in ("get", "post", "put", "patch", "delete") if hasattr(kind, one)
    ]
    return [method for method in offered if method != "head"] or ["get"]


def requests_to(name, arguments, view):
    """Gives the method, the address, who is admitted, and whether they may change rows."""
    if name.startswith("api:"):
        expected = API[name.removeprefix("api:")]
        for method in api_methods(view):
            admitted = expected[method] if isinstance(expected, dict) else expected
            yield method, address_of(name, arguments), admitted, True
    elif name in STEPS:
        for step in admin_of(name).steps:
            for method in ("get", "post"):
                yield method, address_of(name, arguments, step), STEPS[name][step], method == "post"
    else:
        address = address_of(name, arguments)
        yield "get", address, PAGES[name], True
        yield "post", address, POSTS.get(name, PAGES[name]), name in POSTS


def is_refusal(answer, name):
    return (
        answer.status in (401, 403, 404)
        or answer.onward in ("/admin/login/", "/sign-in/")
        # Django's way to say "no such row". These two pages lead there when all is well.
        or (answer.onward == "/admin/" and name not in ("admin:login", "admin:workstation"))
        or (name == "x-services" and b"<login>" in answer.body)
    )


def is_success(answer, method, name):
    if listed := ANSWERS.get(f"{method} {name}"):
        return answer.status == listed or (answer.status == 302 and fnmatch(answer.onward, str(listed)))
    if name == "admin:login" and answer.onward == "/admin/":
        return True  # Already signed in.
    is_form_done = method == "post" and answer.status == 302 and not name.startswith("api:")
    return 200 <= answer.status < 300 or is_form_done


def faults_of(name, arguments, view, callers):
    for method, address, admitted, may_write in requests_to(name, arguments, view):
        takes_no_post = method == "post" and not may_write
        for who in ("administrator", "patron") if takes_no_post else callers:
            visitor = callers[who]
            answer = visitor.ask(method, address, _CONFIRMED)
            if name == "admin:circulation_loan_add" and answer.onward.endswith("/desk/"):
                answer = visitor.ask("get", answer.onward)
            said = f"{method} {name} ({address}) as {who}: {answer.status} {answer.onward}"
            if who in admitted and (is_refusal(answer, name) or not is_success(answer, method, name)):
                yield f"{said} is no success"
            if who not in admitted and not is_refusal(answer, name):
                yield f"{said} is no refusal"
            if answer.writes and not (who in admitted and may_write):
                yield f"{said} ran {answer.writes[0]}"


@pytest.mark.parametrize(
    "part", [pytest.param(one, marks=[pytest.mark.services] * one.startswith("admin")) for one in _PARTS]
)
@pytest.mark.django_db
def test_every_route_admits_exactly_the_expected_callers(callers, part):
    faults = [
        fault
        for name, arguments, view in routes()
        if next(prefix for prefix in _PARTS if name.startswith(prefix)) == part
        for fault in faults_of(name, arguments, view, callers)
    ]
    assert not faults, "\n".join(faults)


def list_actions():
    for name, _, _ in routes():
        if name.endswith("_changelist") and (listed := admin_of(name).actions) is not None:
            for action in ("delete_selected", *listed):
                yield name, action


def run_action(visitor, name, action):
    ticked = {"action": action, "index": 0, "_selected_action": key_of(label_of(name))}
    return visitor.ask("post", reverse(name), ticked | _CONFIRMED)


def test_every_list_action_runs_for_exactly_the_expected_callers(callers, monkeypatch):
    # Django answers a forbidden action as it does a finished one, so we watch which rows reach it.
    reached, get_actions = [], admin.ModelAdmin.get_actions

    def watched(action):
        def run(model_admin, request, rows):
            reached.extend(rows)
            return action(model_admin, request, rows)

        return run

    def watched_actions(model_admin, request):
        return {key: (watched(run), *rest) for key, (run, *rest) in get_actions(model_admin, request).items()}

    monkeypatch.setattr(admin.ModelAdmin, "get_actions", watched_actions)
    ran_for = {}
    for name, action in list_actions():
        for who, visitor in callers.items():
            reached.clear()
            answer = run_action(visitor, name, action)
            has_run = reached and answer.status != 403
            assert answer.status < 400 if has_run else not answer.writes, (name, action, who, answer)
            if has_run:
                ran_for.setdefault(f"{name} {action}", set()).add(who)
    assert ran_for == ACTIONS


def test_the_right_to_view_everything_changes_nothing(callers):
    """No ready-made group is like this, but a library can make one."""
    member = making.staff("auditor")
    member.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client = Client()
    client.force_login(member)
    viewer = Visitor(client)
    answers = {f"{name} {action}": run_action(viewer, name, action) for name, action in list_actions()}
    for name, arguments, view in routes():
        for method, address, _, _ in requests_to(name, arguments, view) if name.startswith("admin:") else ():
            if method == "post":
                answers[address] = viewer.ask(method, address, _CONFIRMED)
    assert not {asked: answer.writes for asked, answer in answers.items() if answer.writes}


def test_no_expectation_is_left_over():
    names = {name for name, _, _ in routes()}
    assert names == {*PAGES, *STEPS, *(f"api:{name}" for name in API)}
    assert names >= {*POSTS, *(request.split()[1] for request in ANSWERS)}
    assert all(set(steps) == set(admin_of(name).steps) for name, steps in STEPS.items())
