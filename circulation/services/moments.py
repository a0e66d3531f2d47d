from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone


def past_or_now(moment: datetime | None, field: str) -> datetime:
    now = timezone.now()
    if moment and (moment - now).total_seconds() > 60:
        raise ValidationError({field: "This time is in the future."})
    return min(moment or now, now)
