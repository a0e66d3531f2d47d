import threading
import time
from datetime import date, timedelta

import pytest
from django.db import connection
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from circulation.services.lending import lend
from docs.example_gateway import Door
from gateway.models import Consumer
from libraries.models import Library
from patrons.models import Identifier, LocalRecord, Patron
from privacy.models import Retention
from tests import making
from tests.making import run, undone
from tests.patrons.writes import random_writes

EVENTS = "gateway/events/"


@pytest.fixture
def door():
    return making.api_client("gateway", "door")


def types(client, **query):
    return [row["type"] for row in client.rows(EVENTS, **query)]


def test_events_repeat_until_acknowledged_and_can_be_replayed(door, patron, item):
    lend(patron, item)
    assert types(door) == types(door) == ["UC", "UC", "MC", "LC"]
    door.ok("gateway/ack/", {"position": 3})
    assert door.ok("gateway/ack/", {"position": 1}) == {"position": 3}
    assert (types(door), types(door, after=1, limit=2)) == (["LC"], ["UC", "MC"])
    assert door.post("gateway/ack/", {"position": 5}).status_code == 400
    assert types(making.api_client("gateway", "another")) == ["UC", "UC", "MC", "LC"]


def test_filters_by_type_and_library(door, patron, item):
    making.branch("EAST", "LIB60")
    making.patron(user_library="LIB50")
    lend(patron, item)
    Consumer.objects.update(library="LIB60")
    assert [(row["type"], row["patron"]) for row in door.rows(EVENTS)] == [("UC", patron.pk)] * 2
    assert [row["patron"] for row in door.rows("gateway/snapshot/")] == [patron.pk]
    Consumer.objects.update(library=None, types=["LC"])
    assert types(door) == ["LC"]


def test_a_long_poll_answers_when_an_event_commits(committing, door):
    def later():
        time.sleep(0.2)
        making.patron()
        connection.close()

    (writer := threading.Thread(target=later)).start()
    assert types(door, wait=20) == ["UC", "UC", "MC"]
    writer.join()


def test_a_consumer_behind_retention_is_told_and_can_start_again(door, patron, time_machine):
    up_to_date, uninterested = (making.api_client("gateway", name) for name in ("quick", "loans only"))
    up_to_date.ok("gateway/ack/", {"position": 3})
    Consumer.objects.filter(name="loans only").update(types=["LC"])
    Retention.objects.create(library_id="LIB50", purge_after_days=1)
    time_machine.move_to(timezone.now() + timedelta(2))
    run("run_job", "purge")
    assert (
        door.refusal(EVENTS, method="get")
        == making.api_client("gateway", "new").refusal(EVENTS, method="get")
        == ["snapshot_required"]
    )
    assert (
        types(up_to_date)
        == types(uninterested)
        == types(door, after=door.read("gateway/snapshot/")["position"])
        == []
    )


def test_staff_see_lag_and_pause_and_replay_but_only_administrators_set_an_address(door, patron):
    supervisor, consumer = making.staff_client("supervisor"), Consumer.objects.get()
    assert "3 events" in supervisor.get("/admin/gateway/consumer/").text
    page = f"/admin/gateway/consumer/{consumer.pk}/"
    supervisor.post(
        f"{page}change/", {"paused": "on", "delivery": "webhook", "webhook_url": "http://127.0.0.1:9/"}
    )
    assert Consumer.objects.values_list("paused", "delivery", "webhook_url").get() == (True, "pull", "")
    assert door.refusal(EVENTS, method="get") == ["paused"]
    supervisor.post(f"{page}change/", {})
    supervisor.post(f"{page}replay/", {"position": 2})
    assert types(door) == ["MC"]


def test_the_example_door(door, patron):
    example, answers = Door(lambda address: door.get(address).json()), []
    for change in ({}, {"block_1_code": "01"}, {"block_1_code": ""}, {"expires_on": date(2020, 1, 1)}):
        LocalRecord.objects.update(note="x", **change)
        example.follow()
        answers.append(example.admits("CARD1"))
    assert answers == [True, False, True, False] and not example.admits("UNKNOWN")


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from([None, "LIB50"]))
def test_a_snapshot_plus_events_equals_the_database(seed, library):
    with undone():
        client, pages = making.api_client("gateway", library_id=library), iter(range(1, 1000))
        random_writes(seed, 25)

        def get(address):
            if "snapshot" in address:
                random_writes(seed + next(pages), 3)  # The library does not stop for a snapshot.
            return client.get(address + "?limit=2" * address.endswith("snapshot/")).json()

        example = Door(get)
        random_writes(seed - 1, 30)
        example.follow()
        patrons = Patron.objects.exclude(user_library="LIB60") if library else Patron.objects.all()
        local = LocalRecord.objects.filter(patron__in=patrons).exclude(
            sublibrary__in=["EAST", "LIB60"] if library else []
        )
        refusing = set(Library.objects.filter(refuses_inactive_ids=True).values_list("pk", flat=True))
        usable = [
            one
            for one in Identifier.objects.filter(patron__in=patrons)
            if one.status != "NA" or (one.user_library or "LIB50") not in refusing
        ]
        assert example.cards == {(one.patron_id, one.key_type_id, one.key_data) for one in usable}
        assert example.records == {
            (one.patron_id, one.sublibrary): (
                one.status_id,
                f"{one.expires_on:%Y%m%d}" if one.expires_on else "",
            )
            for one in local
        }
        owners = [(one.pk, "", one) for one in patrons] + [
            (one.patron_id, one.sublibrary, one) for one in local
        ]
        assert example.blocks == {
            (who, place, slot)
            for who, place, one in owners
            for slot in "123"
            if getattr(one, f"block_{slot}_code")
        }
