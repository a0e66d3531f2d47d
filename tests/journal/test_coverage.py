"""Every model is logged, or is listed here with the reason why not."""

from datetime import date, time

import pytest
from django.apps import apps
from django.contrib.auth.models import Group, Permission

from circulation.models import Loan
from journal.actors import Channel, acting
from journal.models import SystemLogEntry
from journal.tracking import TRACKED, TrackedQuerySet, sealed_columns
from patrons.receivers.log import CODES as IN_Z307
from tests import making
from tests.journal.sql import findings

# Their services write the entries, which tests/circulation checks. Here they must have row seals.
IN_Z309 = {
    f"circulation.{name}"
    for name in ("Loan", "Charge", "Settlement", "Hold", "Transit", "Uncollected", "PhotocopyRequest")
}
NOT_LOGGED = {
    "admin.LogEntry": "Django's own log, which no page writes any more",
    "auth.Permission": "comes with the code; who holds one is logged",
    "contenttypes.ContentType": "comes with the code",
    "sessions.Session": "signed; a sign-in is logged",
    "journal.SystemLogEntry": "is a log",
    "patrons.PatronLogEntry": "is a log",
    "circulation.CirculationLogEntry": "is a log",
    "gateway.GatewayEvent": "is a feed of what the logs hold",
    "journal.Head": "counters, which verify_logs checks",
    "journal.RewritePermit": "never committed; verify_logs reports one",
    "journal.PurgedRange": "sealed itself",
    "journal.RowSeal": "is a seal",
    "libraries.ConfigurationStamp": "tells caches of a change that is logged",
    "libraries.StoredAnswer": "repeats the answer to a logged request",
    "libraries.Outage": "the server's own log tells of it",
    "libraries.Attempt": "counts guesses for a quarter of an hour",
    "jobs.Mail": "the outbox; a letter about a loan or a debt has its entry",
    "jobs.JobRun": "its start is logged, and its entries name it",
    "jobs.Chunk": "a run's progress",
    "jobs.RunLine": "a run's report",
    "catalog.MovedCopy": "tells the index of a loan or a return",
    "catalog.AdministrativeLink": "only a logged import writes it",
    "catalog.Holdings": "only a logged import writes it",
    "gateway.Horizon": "follows from a logged purge",
    "patrons.MergedPatron": "has a row seal, and each merge has its entry in the system log",
    "patrons.FormerIdentifier": "an index of what Z307 says",
    "circulation.LoanTerms": "named by their digest, which the loan's seal covers and verify_logs checks",
    "circulation.SelfCheckAction": "lets a terminal undo its last logged step",
    "circulation.DailyTotal": "what a logged purge leaves for the statistics",
    "circulation.Total": "counted from Z309",
    "circulation.LastLoan": "counted from Z309",
    "circulation.Notice": "remembers that a logged letter went out",
    "opac.SavedSearch": "a patron's own searches are no auditor's business",
    "interop.AppliedLine": "keeps a file from being applied twice",
    "interop.Upload": "the file of a run whose start is logged",
    "interop.FoundSet": "a search result",
}
SECRET = "hunter2-hunter2"
_STATUS = {"code": "66", "name": "Old"}
_RENAMED = ("name", "Old", "New")
# For each model in the system log: a row, and a field with its old and its new value.
EXAMPLES = {
    "auth.Group": ({}, *_RENAMED),
    "journal.LogCode": ({"log": "z309", "code": "99"}, "enabled", True, False),
    "libraries.Library": ({"code": "LIB77", "name": "Other"}, "self_registration", False, True),
    "libraries.Sublibrary": ({"code": "WEST", "library_id": "LIB50"}, *_RENAMED),
    "libraries.OpeningHours": (
        {"sublibrary_id": "WEST", "opens": time(9), "closes": time(17)}, "weekday", 1, 2,
    ),
    "libraries.CalendarDate": ({"sublibrary_id": "MAIN", "date": date(2040, 1, 1)}, "yearly", False, True),
    "libraries.Closure": (
        {"first_day": date(2040, 1, 1), "last_day": date(2040, 1, 2), "sublibraries": ["MAIN"]},
        "reason", "Flood", "Fire",
    ),
    "libraries.Profile": ({"logo": SECRET}, *_RENAMED),
    "libraries.Staff": ({"username": "ann", "password": SECRET}, "is_superuser", False, True),
    "libraries.SignInRules": ({}, "idle_minutes", 10, 20),
    "libraries.Token": ({"name": "robot", "digest": SECRET}, "scope", "read", "staff"),
    "jobs.Schedule": ({"job": "verify", "time": time(4)}, "enabled", True, False),
    "gateway.Consumer": (
        {"name": "door", "webhook_salt": SECRET, "webhook_url": f"https://a:{SECRET}@example.org/{SECRET}"},
        "paused", False, True,
    ),
    "catalog.Record": (
        {"doc_number": 77, "leader": "", "fields": [], "revision": 77, "added_revision": 77},
        "suppressed", False, True,
    ),
    "catalog.Base": ({"code": "MAPS", "library_id": "LIB01"}, *_RENAMED),
    "catalog.Collection": ({"code": "MAPS"}, *_RENAMED),
    "catalog.ItemStatus": (_STATUS, "loanable", True, False),
    "catalog.ProcessStatus": (_STATUS, "shown", True, False),
    "catalog.LocalStatus": ({"sublibrary_id": "MAIN", "item_status_id": "01"}, "renewable", True, False),
    "catalog.Item": (
        {"record_id": 1, "adm_number": 1, "sequence": 10, "sublibrary_id": "MAIN"}, "barcode", "OLD", "NEW",
    ),
    "patrons.PatronDefaults": ({"place": "MAIN"}, "may_renew", True, False),
    "circulation.PickupRule": ({}, "places", ["MAIN"], ["WEST"]),
    "patrons.KeyType": (_STATUS, "in_opac", False, True),
    "patrons.PatronStatus": (_STATUS, "loan_limit", 5, 50),
    "patrons.BlockReason": ({"code": "77"}, *_RENAMED),
    "patrons.SecurityQuestion": ({"code": "77"}, *_RENAMED),
    "circulation.LoanRule": ({"name": "Short", "sublibrary_id": "MAIN"}, "period", 7, 70),
    "circulation.LetterTemplate": ({"kind": "overdue", "language": "cs", "body": "."}, "subject", "Old", "New"),
    "privacy.Retention": ({"library_id": "LIB50"}, "purge_after_days", 2555, 30),
    "interop.Terminal": ({"login": "kiosk", "password": SECRET}, "active", True, False),
}  # fmt: skip


def logged_models():
    lists = {getattr(model, name).through for model in TRACKED for name, _ in TRACKED[model].lists}
    with_seals = {*IN_Z307, *map(apps.get_model, IN_Z309)}
    return lists | {
        model
        for model, tracking in TRACKED.items()
        if tracking.in_system_log or (model in with_seals and sealed_columns(model))
    }


def test_every_model_is_logged_or_has_a_reason():
    assert Loan in logged_models()
    others = set(apps.get_models(include_auto_created=True)) - logged_models()
    assert {model._meta.label for model in others if not model._meta.proxy} == set(NOT_LOGGED)


def test_every_model_in_the_system_log_has_an_example():
    assert {model._meta.label for model in TRACKED if TRACKED[model].in_system_log} == {
        *EXAMPLES,
        "libraries.SecondFactor",  # It has only secrets to change, so tests/web checks it.
    }


def test_a_cascade_cannot_write_past_the_tracking():
    plain = {
        model._meta.label for model in TRACKED if not isinstance(model._base_manager.all(), TrackedQuerySet)
    }
    assert plain == {"auth.Group", "journal.LogCode"}  # Neither has a foreign key.


def newest():
    return SystemLogEntry.objects.latest("pk")


@pytest.mark.parametrize("label", EXAMPLES)
def test_a_row_is_logged_from_birth_to_death_without_its_secrets(label):
    (values, field, old, new), model = EXAMPLES[label], apps.get_model(label)
    if label == "catalog.Item":
        values = {**values, "record_id": making.record().pk}
    if label == "libraries.OpeningHours":
        making.branch()
    told = []
    with acting(name="ann", channel=Channel.DESK):
        row = model.objects.create(**values, **{field: old})
        told.append(newest())
        setattr(row, field, new)
        row.save()
        told.append(newest())
        for secret in TRACKED[model].secrets:
            model.objects.filter(pk=row.pk).update(**{secret: SECRET * 2})
            assert newest().changes == {secret: {"old": "(hidden)", "new": "(changed)"}}
        model.objects.get(pk=row.pk).delete()
        told.append(newest())
    assert [(entry.staff, entry.channel, entry.changes[field]) for entry in told] == [
        ("ann", "desk", {"old": before, "new": after})
        for before, after in ((None, old), (old, new), (new, None))
    ]
    assert SECRET not in str(list(SystemLogEntry.objects.values()))


def test_rights_are_logged_from_either_side_and_when_a_group_goes():
    member, group = making.staff("supervisor", "ann"), Group.objects.create(name="extra")
    right = Permission.objects.get(codename="erase_patron")
    start = SystemLogEntry.last_position()
    group.permissions.add(right)
    group.user_set.add(member)
    member.user_permissions.add(right)
    member.libraries.clear()
    group.delete()
    changes = [
        one.changes for one in SystemLogEntry.objects.filter(pk__gt=start, event="change").order_by("pk")
    ]
    assert changes == [
        {"permissions": {"old": [], "new": ["patrons.erase_patron"]}},
        {"groups": {"old": ["supervisor"], "new": ["extra", "supervisor"]}},
        {"user_permissions": {"old": [], "new": ["patrons.erase_patron"]}},
        {"libraries": {"old": ["LIB50"], "new": []}},
        {"groups": {"old": ["extra", "supervisor"], "new": ["supervisor"]}},
    ]
    assert findings() == {}
