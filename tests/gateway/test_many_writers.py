import subprocess
import sys

import pytest

from tests.harness.servers import PostgreSQL
from tests.harness.site import ROOT, Site, fetch

pytestmark = pytest.mark.services

WRITERS, EVENTS_EACH = 8, 2500
# Each committed step is ten events whose notes name the writer and the step. Slow ones pause before and
# after taking their positions, which is when an auto-increment key would be overtaken.
WRITER = """
import time
from django.db import transaction
from journal.operations import atomic_operation
from patrons.models import Patron
mine = Patron.objects.filter(pk__in=[f"P{{{writer} * 10 + n}}" for n in range(10)])
for step in range({steps}):
    if step % 7 == 0:
        with transaction.atomic():
            mine.update(block_1_code="01", block_1_note="rolled back")
            transaction.set_rollback(True)
    with transaction.atomic():
        with atomic_operation():
            mine.update(block_1_code="01", block_1_note=f"{writer} {{step}}")
            time.sleep(0.1 * (step % 40 == 3))
        time.sleep(0.1 * (step % 40 == 9))
"""


def test_a_restarted_consumer_sees_every_committed_event_in_order_and_no_other(processes, tmp_path):
    site = Site(processes, tmp_path / "site", DATABASE_URL=PostgreSQL(processes).url())
    site.run("init")
    site.python(f"from tests.harness.stock import *; add_patrons({WRITERS * 10})")
    web, token = site.serve(), site.token("door", "gateway")
    writers = [
        site.start("shell", "--command", WRITER.format(writer=n, steps=EVENTS_EACH // 10))
        for n in range(WRITERS)
    ]
    seen = []
    for round_number in range(5000):
        is_last = all(writer.popen.poll() is not None for writer in writers)
        page = fetch(f"{web.url}/api/v1/gateway/events/?wait=1&limit=300", headers=token)[1]
        seen += [event for event in page["results"] if event["position"] > len(seen)]
        if is_last and not page["results"]:
            break
        if round_number % 5:  # Otherwise it "crashes" before acknowledging, and reads those again.
            fetch(f"{web.url}/api/v1/gateway/ack/", {"position": page["position"]}, headers=token)
    assert [writer.popen.returncode for writer in writers] == [0] * WRITERS
    assert [event["position"] for event in seen] == list(range(1, WRITERS * EVENTS_EACH + 1))
    for writer in range(WRITERS):
        notes = [event["event_id"] for event in seen if event["event_id"].startswith(f"{writer} ")]
        assert notes == [f"{writer} {step}" for step in range(EVENTS_EACH // 10) for _ in range(10)]
    environment = {**site.env, "ALEPH_TOKEN": token["Authorization"].split()[1]}
    example = [sys.executable, ROOT / "docs" / "example_gateway.py", web.url, "C1"]
    assert subprocess.run(example, env=environment, capture_output=True, text=True).stdout == "refuse\n"
