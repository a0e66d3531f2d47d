"""The only ways in which stored events change: retention and erasure."""

from typing import Any

from django.db import models
from django.db.models import Max, Q, QuerySet

from gateway.models import Consumer, GatewayEvent, Horizon, current_horizon
from journal.operations import operation


def rewritable_events() -> QuerySet[Any]:
    return models.QuerySet(GatewayEvent)


def blank(events: QuerySet[Any]) -> int:
    """The event keeps its place, type and time, and says nothing of anyone."""
    return events.update(
        patron="", event_id="", fields=[], aleph_columns=None, operation_id=None, to_forget=False
    )


def forget_read_events() -> None:
    """An erased patron's events wait until every gateway has read them, or a door would stay open."""
    waiting = rewritable_events().filter(to_forget=True)
    if waiting.exists():
        for consumer in Consumer.objects.all():
            waiting = waiting.exclude(consumer.wanted() & Q(position__gt=consumer.position))
        blank(waiting)


@operation
def purge(events: QuerySet[Any]) -> int:
    """Notes for each consumer how far it must have read, so that one that is behind gets told."""
    for consumer in Consumer.objects.all():
        last = events.filter(consumer.wanted()).aggregate(last=Max("position", default=0))["last"]
        Consumer.objects.filter(pk=consumer.pk, horizon__lt=last).update(horizon=last)
    last = events.filter(imported=False).aggregate(last=Max("position", default=0))["last"]
    Horizon(pk=1, position=max(last, current_horizon())).save()
    return events.delete()[0]
