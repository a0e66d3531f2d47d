"""Reading the feed and keeping a consumer's place in it. All three ways of delivery go through here."""

import time
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone

from common.refusals import Reason, Refused
from gateway.models import Consumer, GatewayEvent
from journal import counters
from journal.models import SystemEvent
from journal.services import note_system_event

POLL_SECONDS = 0.03


class SnapshotRequired(Refused):
    def __init__(self, cause: str) -> None:
        super().__init__(
            Reason("snapshot_required", f"{cause} Take a new snapshot, and follow on from its position.")
        )


class Batch(NamedTuple):
    events: list[GatewayEvent]
    position: int  # Everything for this consumer up to here is in the batch.
    has_more: bool


def last_position() -> int:
    return counters.read(GatewayEvent.log_name()).last


def _check_position(position: int, head: int, field: str) -> None:
    if position > head:
        raise ValidationError({field: f"The feed has only reached position {head}."})


def read(consumer: Consumer, after: int, limit: int) -> Batch:
    head = last_position()
    _check_position(after, head, "after")
    wanted = GatewayEvent.objects.filter(consumer.wanted(), position__gt=after, position__lte=head)
    events = list(wanted.order_by("position")[: limit + 1]) if after < head else []
    # Read after the events, so that a purge which ran in between is noticed.
    consumer.refresh_from_db(fields=["horizon", "needs_snapshot", "paused"])
    if consumer.paused:
        raise Refused(Reason("paused", "Staff have paused this consumer."))
    if consumer.needs_snapshot:
        raise SnapshotRequired("Tables were imported, and imports make no events.")
    if after < consumer.horizon:
        raise SnapshotRequired(f"Events up to position {consumer.horizon} have been purged.")
    has_more = len(events) > limit
    return Batch(events[:limit], events[limit - 1].position if has_more else head, has_more)


def wait_for_events(consumer: Consumer, after: int, limit: int, seconds: float) -> Batch:
    deadline = time.monotonic() + seconds
    batch = read(consumer, after, limit)
    while not batch.events and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
        if last_position() > batch.position:
            batch = read(consumer, batch.position, limit)
    return batch


def acknowledge(consumer: Consumer, position: int) -> int:
    """Never moves back, so a late acknowledgement does no harm. Gives the position now held."""
    _check_position(position, last_position(), "position")
    Consumer.objects.filter(pk=consumer.pk, position__lt=position).update(
        position=position, acknowledged_at=timezone.now()
    )
    consumer.refresh_from_db(fields=["position"])
    return consumer.position


def replay_from(consumer: Consumer, position: int) -> None:
    _check_position(position, last_position(), "position")
    if position < consumer.horizon:
        raise ValidationError({"position": f"Events up to position {consumer.horizon} have been purged."})
    Consumer.objects.filter(pk=consumer.pk).update(
        position=position, failures=0, retry_at=None, needs_snapshot=False
    )
    note_system_event(
        SystemEvent.CHANGED, f"Set to continue after position {position}.", f"consumer {consumer}"
    )


def snapshot_taken(consumer: Consumer) -> None:
    Consumer.objects.filter(pk=consumer.pk, needs_snapshot=True).update(needs_snapshot=False, retry_at=None)


def ask_for_snapshots() -> None:
    Consumer.objects.update(needs_snapshot=True)


def lag(consumer: Consumer, at_most: int) -> int:
    return GatewayEvent.objects.filter(consumer.wanted(), position__gt=consumer.position)[:at_most].count()


def payload(event: GatewayEvent) -> dict[str, Any]:
    names = ("position", "type", "library", "patron", "event_id", "fields")
    return {**{name: getattr(event, name) for name in names}, "at": timezone.localtime(event.at).isoformat()}
