"""The scheduler. With Redis it hands work to the workers; without, it runs the same tasks itself."""

import threading
import time

from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone

from common.db.write_ahead import finish_emptying_log
from common.outside import ServiceTrouble
from jobs import tasks
from jobs.dispatch import patience, send_task, work_is_waiting
from jobs.mail.sending import due_mail, is_paused, send_due_mail
from jobs.models import JobRun
from jobs.probes import check_redis
from jobs.runs import start_scheduled_runs
from libraries import outages
from libraries.housekeeping import sweep

_TICK_SECONDS = 1
_SWEEP_SECONDS = 3600
_LONGEST_UNWATCHED = 5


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
        finish_emptying_log()
        work_is_waiting.wait(_TICK_SECONDS)


def send_mail(stop: threading.Event) -> None:
    """In a thread of its own, so that letters go out while a long run is still writing more."""
    while not stop.wait(patience().total_seconds() / 4 if settings.REDIS_URL else _TICK_SECONDS):
        close_old_connections()
        if is_paused() or not due_mail().exists():
            continue
        if settings.REDIS_URL:
            send_task("send_mail")
        else:
            tasks.send_mail.apply(throw=True)


def send_urgent_mail(stop: threading.Event) -> None:
    """Here, and not in a worker, where it would stand in line behind every chunk of a batch."""
    while not stop.wait(_TICK_SECONDS / 2):
        close_old_connections()
        if due_mail().filter(urgent=True).exists():
            send_due_mail(only_urgent=True)


def watch_redis(stop: threading.Event) -> None:
    while settings.REDIS_URL and not stop.wait(min(patience().total_seconds() / 4, _LONGEST_UNWATCHED)):
        close_old_connections()
        try:
            check_redis()
        except ServiceTrouble as trouble:
            outages.note_trouble(outages.REDIS, trouble)
        else:
            outages.note_working(outages.REDIS)


LOOPS = [run_jobs, send_mail, send_urgent_mail, watch_redis]
