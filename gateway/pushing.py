"""Pushes one consumer's events in order. The position moves only after a delivery, so none is lost."""

import logging
import time
from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.utils import timezone

from common.refusals import Refused
from gateway import feed
from gateway.models import Consumer
from gateway.transports import TIMEOUT_SECONDS, TRANSPORTS, DeliveryFailed

logger = logging.getLogger(__name__)

LONGEST_BACK_OFF_SECONDS = 600
_LEASE = timedelta(seconds=3 * TIMEOUT_SECONDS)
_BATCH = 100


def due_consumers() -> Any:
    due = Q(retry_at=None) | Q(retry_at__lte=timezone.now())
    return Consumer.objects.filter(due, paused=False, delivery__in=list(TRANSPORTS))


def _hold_lease(consumer: Consumer, holder: str) -> bool:
    now = timezone.now()
    if consumer.leased_to == holder and consumer.leased_until and consumer.leased_until > now + _LEASE / 2:
        return True
    free = Q(leased_to=holder) | Q(leased_until=None) | Q(leased_until__lt=now)
    return bool(
        Consumer.objects.filter(free, pk=consumer.pk).update(leased_to=holder, leased_until=now + _LEASE)
    )


def release(holder: str) -> None:
    Consumer.objects.filter(leased_to=holder).update(leased_until=None)


def _advance(consumer: Consumer, position: int, holder: str) -> bool:
    """False if staff paused or replayed it meanwhile, or another process took it over."""
    now = timezone.now()
    unchanged = Consumer.objects.filter(pk=consumer.pk, position=consumer.position, leased_to=holder)
    consumer.position = position
    moved = unchanged.update(
        position=position, acknowledged_at=now, failures=0, retry_at=None, leased_until=now + _LEASE
    )
    return bool(moved) and not Consumer.objects.filter(pk=consumer.pk, paused=True).exists()


def _back_off(consumer: Consumer, error: Exception) -> None:
    logger.warning("Consumer %s gets no events. %s", consumer.pk, error)
    now, seconds = timezone.now(), min(2 ** min(consumer.failures, 10), LONGEST_BACK_OFF_SECONDS)
    Consumer.objects.filter(pk=consumer.pk).update(
        failures=consumer.failures + 1,
        last_error=str(error)[:300],
        last_error_at=now,
        retry_at=now + timedelta(seconds=seconds),
    )


def push(consumer_id: int, holder: str, wait: float = 0) -> bool:
    """Deliver what is waiting, or arrives within `wait` seconds. False if this is not ours to do now."""
    consumer = due_consumers().filter(pk=consumer_id).first()
    if not consumer or not _hold_lease(consumer, holder):
        return False
    send = TRANSPORTS[consumer.delivery]
    try:
        try:
            batch = feed.wait_for_events(consumer, consumer.position, _BATCH, wait)
        except feed.SnapshotRequired as refusal:
            send(
                consumer,
                f"snapshot-{int(time.time())}",
                {"type": "snapshot_required", "detail": str(refusal)},
            )
            raise
        for event in batch.events:
            send(consumer, f"event-{event.position}", feed.payload(event))
            consumer.failures = 0
            if not _advance(consumer, event.position, holder):
                return True
        if batch.position > consumer.position:
            _advance(consumer, batch.position, holder)
    except (DeliveryFailed, Refused) as error:
        _back_off(consumer, error)
    return True
