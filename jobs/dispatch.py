"""Handing tasks to Celery's workers. With no Redis, `jobs.background` finds the same work in the database."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from celery import current_app
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from kombu.exceptions import KombuError
from redis import RedisError

from common.redis import redis_trouble

logger = logging.getLogger(__name__)

work_is_waiting = threading.Event()
_publishers = threading.Semaphore(4)


def patience() -> timedelta:
    return timedelta(seconds=settings.JOB_PATIENCE_SECONDS)


def send_task(name: str, *args: object) -> bool:
    """False if the broker is away. Nothing is lost by that: unfinished work is handed out again."""
    try:
        current_app.send_task(f"jobs.tasks.{name}", args, ignore_result=True)
    except (KombuError, RedisError, OSError) as error:
        trouble = redis_trouble(error)
        logger.warning("Redis %s, and did not take the task %s. %s", trouble.verdict, name, trouble)
        return False
    return True


def _send_soon(name: str, *args: object) -> None:
    """Few at once, or a silent broker would gather a thread for each letter."""
    if _publishers.acquire(timeout=1):
        try:
            send_task(name, *args)
        finally:
            _publishers.release()


def send_after_commit(name: str, *args: object) -> None:
    def send() -> None:
        if settings.REDIS_URL:
            # In a thread, so that the desk never waits for a broker.
            threading.Thread(target=_send_soon, args=(name, *args)).start()
        else:
            work_is_waiting.set()

    transaction.on_commit(send)


@contextmanager
def heartbeat(beat: Callable[[], object]) -> Iterator[None]:
    """Calls `beat` from another thread, often enough that the work is not taken for stalled."""
    stop = threading.Event()

    def keep_beating() -> None:
        while not stop.wait(patience().total_seconds() / 3):
            with suppress(DatabaseError):
                beat()
        connection.close()

    threading.Thread(target=keep_beating, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
