"""Handing tasks to Celery's workers. With no Redis, `jobs.background` finds the same work in the database."""

import logging
import threading
from datetime import timedelta

from celery import current_app
from django.conf import settings
from django.db import transaction
from kombu.exceptions import KombuError
from redis import RedisError

logger = logging.getLogger(__name__)

work_is_waiting = threading.Event()


def patience() -> timedelta:
    return timedelta(seconds=settings.JOB_PATIENCE_SECONDS)


def send_task(name: str, *args: object) -> bool:
    """False if the broker is away. Nothing is lost by that: unfinished work is handed out again."""
    try:
        current_app.send_task(f"jobs.tasks.{name}", args, ignore_result=True)
    except (KombuError, RedisError, OSError) as error:
        logger.warning("The broker did not take the task %s: %s", name, type(error).__name__)
        return False
    return True


def send_after_commit(name: str, *args: object) -> None:
    def send() -> None:
        if settings.REDIS_URL:
            # In a thread, so that the desk never waits for a broker.
            threading.Thread(target=send_task, args=(name, *args)).start()
        else:
            work_is_waiting.set()

    transaction.on_commit(send)
