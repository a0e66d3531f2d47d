"""The scheduler. With Redis it hands work to the workers; without, it runs the same tasks itself."""

import threading
import time

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from jobs import tasks
from jobs.dispatch import patience, send_task, work_is_waiting
from jobs.mail.sending import due_mail
from jobs.models import JobRun
from jobs.runs import start_scheduled_runs
from libraries.housekeeping import sweep

_TICK_SECONDS = 1
_SWEEP_SECONDS = 3600


def hand_out_stalled_work() -> None:
    now = timezone.now()
    stalled = JobRun.objects.filter(finished_at=None, active_at__lt=now - patience())
    for run_id in stalled.values_list("pk", flat=True):
        if send_task("advance_run", run_id):
            JobRun.objects.filter(pk=run_id).update(active_at=now)


def do_waiting_runs() -> None:
    for run_id in JobRun.objects.filter(finished_at=None).order_by("pk").values_list("pk", flat=True):
        tasks.advance_run.apply([run_id], throw=True)


def run_jobs(stop: threading.Event) -> None:
    swept = 0.0
    while not stop.is_set():
        close_old_connections()
        work_is_waiting.clear()
        start_scheduled_runs()
        if settings.REDIS_URL:
            hand_out_stalled_work()
        else:
            do_waiting_runs()
        if not swept or time.monotonic() - swept > _SWEEP_SECONDS:
            sweep()
            swept = time.monotonic()
        work_is_waiting.wait(_TICK_SECONDS)


def send_mail(stop: threading.Event) -> None:
    """In a thread of its own, so that a long run does not hold up a link to reset a PIN."""
    while not stop.wait(patience().total_seconds() / 4 if settings.REDIS_URL else _TICK_SECONDS):
        close_old_connections()
        if not due_mail().exists():
            continue
        if settings.REDIS_URL:
            send_task("send_mail")
        else:
            tasks.send_mail.apply(throw=True)


LOOPS = [run_jobs, send_mail]
