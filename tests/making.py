"""Short ways to set a scene, and to read what was logged."""

import io
import itertools
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import pytest
from django.contrib.auth.models import Group
from django.core.management import CommandError, call_command
from django.db import transaction
from django.test import Client
from rest_framework.test import APIClient

from catalog.marc.record import DEFAULT_LEADER, Marc
from catalog.services import add_item, save_record
from circulation.models import CirculationLogEntry, LoanRule
from gateway.models import GatewayEvent
from jobs.background import do_waiting_runs
from jobs.mail.sending import send_due_mail
from libraries.models import Library, OpeningHours, Staff, Sublibrary
from libraries.tokens import issue_token
from patrons.models import PatronLogEntry
from patrons.services import create_patron
from patrons.signin import open_sign_in

PASSWORD = "correct-horse"
_numbers = itertools.count(1)


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def patron(name="Placeholder, Pat", **details):
    return create_patron(name, **details)


def record(title="A book", *fields, year="2001", language="eng"):
    fixed = f"{'s' + year:>11}{language:>27} d"
    return save_record(Marc(DEFAULT_LEADER, [["008", fixed], ["245", "00", [["a", title]]], *fields]))


def item(barcode=None, title="A book", of=None, **details):
    return add_item(of or record(title), barcode or f"I{next(_numbers)}", **details)


def rule(**values):
    LoanRule.objects.update(**values)


def branch(code="WEST", library="LIB50"):
    Library.objects.get_or_create(code=library, defaults={"name": library})
    return Sublibrary.objects.create(code=code, name=f"{code.title()} Branch", library_id=library)


def staff(group, username=None, library="LIB50"):
    member = Staff.objects.create_user(
        username or f"{group}{next(_numbers)}", password=PASSWORD, is_staff=True
    )
    member.groups.add(Group.objects.get(name=group))
    member.libraries.add(library)
    return member


def staff_client(group, username=None, library="LIB50"):
    client = Client()
    client.force_login(staff(group, username, library))
    return client


class Api(APIClient):
    """Takes paths below /api/v1/."""

    def generic(self, method, path, *args, **kwargs):
        return super().generic(
            method, path if path.startswith(("/", "http")) else f"/api/v1/{path}", *args, **kwargs
        )

    def ok(self, path, data=None, method="post", **extra):
        response = getattr(self, method)(path, data, **extra)
        assert response.status_code < 300, response.content
        return response.json() if response.content else None

    def read(self, path, **query):
        return self.ok(path, query, "get")

    def rows(self, path, **query):
        return self.read(path, **query)["results"]

    def refusal(self, path, data=None, method="post"):
        response = getattr(self, method)(path, data)
        assert response.status_code == 409, response.content
        return [reason["code"] for reason in response.json()["reasons"]]


def _with_token(secret):
    return Api(headers={"Authorization": f"Bearer {secret}"})


def api_client(scope, name="robot", **fields):
    return _with_token(issue_token(name, scope, **fields))


def patron_api(who):
    return _with_token(open_sign_in(who))


def signed_in(identifier="CARD1", pin="s3cret-pin"):
    client = Client()
    assert client.post("/sign-in/", {"identifier": identifier, "pin": pin}).status_code == 302
    return client


class Result(NamedTuple):
    out: str
    err: str
    failed: bool


def command(*words):
    out, err = io.StringIO(), io.StringIO()
    try:
        call_command(*map(str, words), stdout=out, stderr=err)
    except CommandError as error:
        return Result(out.getvalue(), err.getvalue() + str(error), True)
    return Result(out.getvalue(), err.getvalue(), False)


def run(*words):
    result = command(*words)
    assert not result.failed, result
    return result


def actions(**which):
    return list(CirculationLogEntry.objects.filter(**which).order_by("pk").values_list("action", flat=True))


class Written:
    """The entries and events made inside a `with written()` block."""

    _LOGS = (PatronLogEntry, CirculationLogEntry, GatewayEvent)

    def __enter__(self):
        self._before = [log.last_position() for log in self._LOGS]
        return self

    def __exit__(self, *error):
        self.z307, self.z309, self.z502 = (
            list(log.objects.filter(pk__gt=last).order_by("pk"))
            for log, last in zip(self._LOGS, self._before, strict=True)
        )
        self.types = [entry.type for entry in self.z307]
        self.actions = [entry.action for entry in self.z309]
        self.events = [(event.type, event.event_id, *event.fields) for event in self.z502]
        self.event_types = [event.type for event in self.z502]


written = Written


@contextmanager
def undone():
    """Gives each example of a property test a clean database."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def real_data(name):
    """Real catalogue records are not ours to ship. They are looked for beside the checkout."""
    path = Path(__file__).resolve().parents[2] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"The real records {name} are not beside this checkout")
    return path


def finish_runs():
    """Does what `serve` would do in the background."""
    do_waiting_runs()


def sent(mailoutbox):
    """The subject of each mail that has gone out since the last call."""
    send_due_mail()
    subjects = [mail.subject for mail in mailoutbox]
    mailoutbox.clear()
    return subjects


def retitle(record, title):
    return save_record(Marc(DEFAULT_LEADER, [["245", "00", [["a", title]]]]), record)


def open_every_day(sublibrary):
    OpeningHours.objects.bulk_create(
        OpeningHours(sublibrary_id=sublibrary, weekday=day, opens="00:00", closes="23:59") for day in range(7)
    )
