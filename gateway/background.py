"""A thread for each consumer that we push to, so that a slow one holds up nobody else."""

import logging
import secrets
import threading

from django.db import close_old_connections, connection

from gateway.forgetting import forget_read_events
from gateway.pushing import due_consumers, push, release

logger = logging.getLogger(__name__)


def _serve(consumer_id: int, holder: str, stop: threading.Event) -> None:
    try:
        while not stop.is_set() and push(consumer_id, holder, wait=1):
            pass
    except Exception:
        logger.exception("Pushing to consumer %s failed", consumer_id)
    finally:
        connection.close()


def push_events(stop: threading.Event) -> None:
    holder = secrets.token_hex(16)
    threads: dict[int, threading.Thread] = {}
    while not stop.is_set():
        close_old_connections()
        for consumer_id in due_consumers().values_list("pk", flat=True):
            if not (consumer_id in threads and threads[consumer_id].is_alive()):
                threads[consumer_id] = threading.Thread(
                    target=_serve, args=(consumer_id, holder, stop), daemon=True
                )
                threads[consumer_id].start()
        forget_read_events()
        stop.wait(0.5)
    for thread in threads.values():
        thread.join(2)
    release(holder)


LOOPS = [push_events]
