import csv
import io
from datetime import date

import pytest
from django.db.models import F, Value
from django.db.models.functions import Concat
from hypothesis import given, settings
from hypothesis import strategies as st

from circulation.services.cash import add_charge
from circulation.services.lending import lend
from common.refusals import Refused
from patrons.models import Address, Identifier, LocalRecord, Patron, PatronLogEntry
from tests import making
from tests.making import at, undone, written
from tests.patrons.writes import random_writes


def test_creating_a_patron_logs_each_record_with_its_actor(api):
    with written() as log:
        made = api.ok(
            "patrons/", {"name": "Example, Ada", "email": "ada@example.org", "expires_on": "2040-01-31"}
        )
    assert log.types == ["020", "023", "023", "021", "022"]
    assert {(one.patron, one.staff, one.workstation, one.active_library) for one in log.z307} == {
        (made["id"], "robot", "127.0.0.1", "LIB50")
    }
    assert log.events == [
        ("UC", "ID0000001", "00", ""),
        ("UC", "B0000001", "01", ""),
        ("MC", "LIB50", "01", "20400131"),
    ]


def test_one_save_logs_one_entry_for_each_code_that_it_touches(patron):
    record = patron.local_records.get()
    record.note, record.block_2_code, record.cash_limit = "Hello", "03", 250
    with written() as log:
        record.save()
    assert [(one.type, one.changes) for one in log.z307] == [
        ("003", {"note": {"old": "", "new": "Hello"}}),
        ("004", {"block_2_code": {"old": "", "new": "03"}}),
        ("005", {"cash_limit": {"old": "10.00", "new": "2.50"}}),
    ]
    assert log.events == [("BC", "03", "03", "", "2", "LIB50")]


def test_nothing_is_logged_when_nothing_or_only_bookkeeping_changes(patron, item):
    with written() as log:
        Patron.objects.get().save()
        Patron.objects.update(name=F("name"))
        lend(patron, item)
    assert log.types == [] and patron.local_records.get().last_activity_on


def test_old_values_come_from_the_database_and_not_from_a_stale_instance(patron):
    Patron.objects.update(title="Dr")
    patron.title = "Prof"
    with written() as log:
        patron.save(update_fields=["title"])
    assert log.z307[0].changes == {"title": {"old": "Dr", "new": "Prof"}}


def test_an_update_with_an_expression_logs_its_result_and_stays_searchable(api, patron):
    with written() as log:
        Patron.objects.update(name=Concat(F("name"), Value(" Žofie")))
    assert log.z307[0].changes["name"] == {"old": "Example, Ada", "new": "Example, Ada Žofie"}
    assert [row["id"] for row in api.rows("patrons/", q="zofie")] == [patron.pk]


def test_the_log_survives_the_patron_and_tells_of_every_cascade(api, patron):
    proxy = making.patron(sponsor=patron)
    with written() as log:
        api.ok(f"patrons/{patron.pk}/", method="delete")
    assert sorted(log.types) == ["001", "010", "011", "012", "013", "013"]
    assert PatronLogEntry.objects.get(type="001", patron=proxy.pk).changes == {
        "sponsor": {"old": patron.pk, "new": None}
    }
    assert sorted(log.events) == [
        ("SC", "LIB50", "", "01"),
        ("UD", "CARD1", "01", ""),
        ("UD", patron.pk, "00", ""),
    ]
    assert len(api.rows("patron-log/", patron=patron.pk)) == 10


@pytest.mark.parametrize(
    "debt", [lambda patron: lend(patron, making.item()), lambda patron: add_charge(patron, 1, "x")]
)
def test_a_patron_with_loans_or_debts_cannot_be_deleted(api, patron, debt):
    debt(patron)
    assert api.refusal(f"patrons/{patron.pk}/", method="delete")[0] in ("has_loans", "has_debts")
    with pytest.raises(Refused):
        Patron.objects.all().delete()
    assert Identifier.objects.count() == 2


def test_a_pin_shows_only_as_changed(api, patron):
    with written() as log:
        answer = api.ok(f"patrons/{patron.pk}/", {"pin": "brand-new-pin"}, "patch")
    assert [one.changes for one in log.z307] == [
        {"verification": {"old": "(hidden)", "new": "(changed)"}}
    ] * 2
    everything = str(
        [answer, api.rows("patron-log/"), api.rows(f"patrons/{patron.pk}/identifiers/"), log.events]
    )
    assert "-pin" not in everything and Identifier.objects.first().verification not in everything


def _replayed():
    kinds = {"020": Patron, "021": LocalRecord, "022": Address, "023": Identifier}
    updates = {
        "001": "020",
        "002": "020",
        "003": "021",
        "004": "021",
        "005": "021",
        "006": "022",
        "007": "023",
    }
    records = {}
    for entry in PatronLogEntry.objects.order_by("pk"):
        key = (kinds[updates.get(entry.type, "02" + entry.type[2])], entry.record or entry.patron)
        if entry.type.startswith("01"):
            del records[key]
            continue
        values = records.setdefault(key, {})
        for name, change in entry.changes.items():
            assert (values.get(name) or None) == (change["old"] or None) or name == "verification"
            values[name] = change["new"]
    return records


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_replaying_the_log_gives_the_current_records(seed):
    with undone():
        random_writes(seed, 30)
        replayed = _replayed()
        for model in (Patron, LocalRecord, Address, Identifier):
            for row in model.objects.all():
                logged = replayed.pop((model, str(row.pk)))
                for field in model._meta.concrete_fields:
                    stored, told = getattr(row, field.attname), logged.get(field.name)
                    if field.name == "verification":
                        assert bool(stored) == bool(told)
                    elif field.name == "cash_limit":
                        assert round(float(told) * 100) == stored
                    elif field.name not in ("id", "patron", *model.TRACKING.bookkeeping):
                        assert (str(stored) if isinstance(stored, date) else stored or None) == (
                            told or None
                        ), field
        assert replayed == {}


def test_the_record_as_it_stood(api, time_machine):
    time_machine.move_to(at("2031-03-01 12:00"))
    made = api.ok("patrons/", {"name": "Before, Bo", "email": "bo@example.org"})
    time_machine.move_to(at("2031-03-05 12:00"))
    api.ok(f"patrons/{made['id']}/", {"name": "After, Al"}, "patch")
    Address.objects.all().delete()

    def on(day):
        return {
            one["record"]: one["values"]
            for one in api.read(f"patrons/{made['id']}/as-of/", day=day)["records"]
        }

    assert on("2031-02-28") == {}
    assert (on("2031-03-04")["Patron"]["name"], on("2031-03-04")["Address"]["email"]) == (
        "Before, Bo",
        "bo@example.org",
    )
    assert on("2031-03-05")["Patron"]["name"] == "After, Al" and "Address" not in on("2031-03-05")


def test_an_entry_at_half_past_eleven_belongs_to_its_local_day(settings, time_machine):
    settings.TIME_ZONE = "America/New_York"
    time_machine.move_to(at("2031-01-11 04:30"))
    making.patron("=Dvořák")
    admin = making.staff_client("auditor")
    for day, count in (("2031-01-10", 1), ("2031-01-11", 0)):
        query = {"date_from": day, "date_to": day, "type": "020"}
        assert admin.get("/admin/patrons/patronlogentry/", query).text.count("2031-01-10 23:30") == count
        exported = admin.get("/admin/patrons/patronlogentry/export/", query).getvalue().decode("utf-8-sig")
        assert [row["When"] for row in csv.DictReader(io.StringIO(exported))] == [
            "2031-01-10 23:30:00-05:00"
        ] * count
