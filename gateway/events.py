"""Making events. Services record them beside the change that causes them."""

from datetime import date, datetime

from django.utils import timezone

from common.db.bulk import build
from gateway.models import EventType, GatewayEvent


def field_text(value: object) -> str:
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y%m%d%H%M}"
    if isinstance(value, date):
        return value.isoformat().replace("-", "")
    return "" if value is None else str(value)


def event(
    kind: EventType, event_id: object, *fields: object, patron: str, user_library: str, library: str = ""
) -> GatewayEvent:
    """With no `library`, the event holds everywhere, and is said to occur in the active library."""
    return build(
        GatewayEvent,
        {
            "type": kind.value,
            "event_id": field_text(event_id),
            "fields": [field_text(value) for value in fields],
            "patron": patron,
            "user_library": user_library,
            "library": library,
            "site_wide": not library,
        },
    )
