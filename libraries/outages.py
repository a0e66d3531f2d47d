"""Tells the log and the staff's home page of trouble with an outside service."""

import logging
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from common.outside import ServiceTrouble
from libraries.models import Outage

logger = logging.getLogger(__name__)

MAIL, REDIS, DIRECTORY, PROVIDER = "The mail server", "Redis", "The directory", "The sign-in provider"
_SHOWN_FOR = timedelta(days=1)  # One that nothing has tried since may no longer be in use.


def note_trouble(service: str, trouble: ServiceTrouble) -> None:
    fields = {"service": service, "trouble": "away" if trouble.is_away else "refused"}
    logger.error("%s %s. %s", service, trouble.verdict, trouble, extra={"fields": fields})
    Outage.objects.bulk_create(
        [Outage(service, trouble.is_away, str(trouble)[:300])],
        update_conflicts=True,
        unique_fields=["service"],
        update_fields=["is_away", "cause", "noticed_at"],
    )


def note_working(service: str) -> None:
    if (outage := Outage.objects.filter(pk=service)).exists():
        outage.delete()
        logger.warning("%s works again.", service)


def current_outages() -> QuerySet[Outage]:
    return Outage.objects.filter(noticed_at__gt=timezone.now() - _SHOWN_FOR).order_by("since")
