from celery import current_app
from django.conf import settings
from redis import Redis


def _broker_answers() -> bool:
    with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2) as client:
        return bool(client.ping())


def _a_worker_answers() -> bool:
    return _broker_answers() and bool(current_app.control.ping(timeout=2, limit=1))


WORKING = {"broker": _broker_answers, "worker": _a_worker_answers} if settings.REDIS_URL else {}
