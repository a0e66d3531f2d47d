"""When a session was last used."""

import time
from datetime import timedelta

from django.http import HttpRequest

_NOTED_EVERY = 10  # Seconds, so that not every click writes the session.


def note_activity(request: HttpRequest, key: str) -> None:
    request.session[key] = int(time.time())


def has_idled(request: HttpRequest, key: str, longest: timedelta) -> bool:
    """If it has not, this request counts as use."""
    idle = time.time() - request.session.get(key, time.time())
    if idle > longest.total_seconds():
        return True
    if key not in request.session or idle > _NOTED_EVERY:
        note_activity(request, key)
    return False
