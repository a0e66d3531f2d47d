import json
import re
import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone
from redis import Redis
from standardwebhooks import Webhook

from gateway.background import push_events
from gateway.feed import ask_for_snapshots
from gateway.models import Consumer
from gateway.pushing import push
from tests import making
from tests.harness.processes import wait_for
from tests.harness.servers import start_redis
from tests.harness.webhooks import Receiver


def test_webhooks_are_signed_ordered_and_retried_and_follow_no_redirect(
    admin, patron, processes, time_machine
):
    receiver = Receiver(processes, [204, 302, 500])
    page = admin.post(
        "/admin/gateway/consumer/add/", {"name": "door", "delivery": "webhook", "webhook_url": receiver.url}
    ).text
    verifier, consumer = Webhook(re.search(r"whsec_[^<]+", page)[0]), Consumer.objects.get()
    assert push(consumer.pk, "me") and not push(consumer.pk, "me")
    assert "Redirects are not followed" in admin.get("/admin/gateway/consumer/").text
    for seconds in (1.5, 1, 2):
        time_machine.move_to(timezone.now() + timedelta(seconds=seconds))
        push(consumer.pk, "me")
    assert [verifier.verify(one["body"], one["headers"])["position"] for one in receiver.requests] == [
        1,
        2,
        2,
        2,
        3,
    ]
    assert {one["path"] for one in receiver.requests} == {"/hook"}
    assert Consumer.objects.values_list("position", "failures").get() == (3, 0)
    assert not push(consumer.pk, "another process")
    ask_for_snapshots()
    push(consumer.pk, "me")
    assert json.loads(receiver.requests[-1]["body"])["type"] == "snapshot_required"


def test_a_slow_consumer_holds_up_neither_the_others_nor_the_desk(committing, processes):
    gate, stop = threading.Event(), threading.Event()
    slow, quick = Receiver(processes, gate=gate), Receiver(processes)
    for name, receiver in (("slow", slow), ("quick", quick)):
        Consumer.objects.create(name=name, delivery="webhook", webhook_url=receiver.url)
    (loop := threading.Thread(target=lambda: (push_events(stop), connection.close()))).start()
    try:
        making.patron()
        wait_for(lambda: slow.requests, "the slow consumer's first event")
        making.patron()
        wait_for(lambda: len(quick.requests) == 6, "the quick consumer's events", 8)
        assert len(slow.requests) == 1
    finally:
        gate.set()
        stop.set()
        loop.join()


@pytest.mark.services
@pytest.mark.django_db
def test_a_redis_stream_gets_everything_in_order_even_after_an_outage(patron, processes, settings):
    redis = start_redis(processes)
    settings.REDIS_URL, consumer = redis.url, Consumer.objects.create(name="door", delivery="stream")
    redis.kill()
    push(consumer.pk, "me")
    assert "Redis could not be reached" in Consumer.objects.get().last_error
    redis.start()
    Consumer.objects.update(retry_at=None)
    push(consumer.pk, "me")
    assert [
        json.loads(entry[b"event"])["position"]
        for _, entry in Redis.from_url(redis.url).xrange("aleph:gateway:door")
    ] == [1, 2, 3]
