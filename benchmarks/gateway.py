"""From a commit to each kind of consumer having the event."""

import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

from redis import Redis

from benchmarks.tools import FULL, Http, median_ms, p95_ms, say
from gateway.models import Consumer
from patrons.models import Patron
from tests.harness.processes import wait_for
from tests.harness.servers import start_redis
from tests.harness.site import Site
from tests.harness.stock import add_patrons
from tests.harness.webhooks import Receiver

EVENTS = 400 if FULL else 60


def _pull(http: Http) -> list[float]:
    arrivals: list[float] = []
    while len(arrivals) <= EVENTS and (
        events := http.call(f"gateway/events/?wait=20&after={len(arrivals)}")["results"]
    ):
        arrivals += [time.time()] * len(events)
    return arrivals


def main(site: Site) -> None:
    add_patrons(1)
    receiver, redis, random = Receiver(site.processes), start_redis(site.processes), Random(502)
    Consumer.objects.create(name="hook", delivery="webhook", webhook_url=receiver.url)
    Consumer.objects.create(name="stream", delivery="stream")
    site.env["REDIS_URL"] = redis.url
    http, commits = Http(site.serve().port, "gateway"), []
    with ThreadPoolExecutor(1) as pool:
        pulled = pool.submit(_pull, http)
        for number in range(EVENTS + 1):
            Patron.objects.update(block_1_code="01", block_1_note=str(number))
            commits.append(time.time())
            time.sleep(random.uniform(0, 0.1) if number else 2)
    stream = Redis.from_url(redis.url)
    wait_for(
        lambda: len(receiver.requests) == stream.xlen("aleph:gateway:stream") == EVENTS + 1, "every delivery"
    )
    arrivals = {
        "long poll": pulled.result(),
        "webhook": [request["at"] for request in receiver.requests],
        "Redis Stream": [int(key.split(b"-")[0]) / 1000 for key, _ in stream.xrange("aleph:gateway:stream")],
    }
    for name, moments in arrivals.items():
        delays = [arrived - committed for arrived, committed in zip(moments, commits, strict=True)][1:]
        say(f"commit to consumer, {name}", f"{median_ms(delays):.0f} ms, p95 {p95_ms(delays):.0f} ms")
