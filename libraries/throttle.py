"""Slows guessing, on every channel and across processes.

A guess is counted before it is checked, so guesses made in parallel cannot slip past the limit. Call this
outside any operation that may roll back, or the count rolls back too.
"""

import hmac
import time
from collections.abc import Callable
from ipaddress import ip_network
from typing import TypeVar

from django.contrib.auth import authenticate
from django.db import connection
from django.db.models import F
from django.utils.translation import gettext as _

from common.keys import named_key
from common.refusals import Reason, Refused
from journal.actors import Channel, acting, current_actor
from journal.models import SystemEvent
from journal.services import note_system_event
from libraries.models import Attempt, Staff

T = TypeVar("T")

WINDOW_SECONDS = 15 * 60
GUESSES_PER_ACCOUNT = 5
GUESSES_PER_ADDRESS = 30
# A discovery site or a self-check machine relays many people's typing from one address.
GUESSES_PER_RELAY = 300
_NOBODY = "(unknown)"
_RELAYS = (Channel.SIP2, Channel.X_SERVICES)

_COUNT = """
    INSERT INTO libraries_attempt (key, count, expires) VALUES (%(key)s, 1, %(expires)s)
    ON CONFLICT (key) DO UPDATE SET
        count = CASE WHEN libraries_attempt.expires > %(now)s THEN libraries_attempt.count + 1 ELSE 1 END,
        expires = CASE WHEN libraries_attempt.expires > %(now)s
            THEN libraries_attempt.expires ELSE %(expires)s END
    RETURNING count
"""


class Throttled(Refused):
    def __init__(self) -> None:
        super().__init__(Reason("throttled", _("Too many attempts. Please wait 15 minutes and try again.")))


def _key(subject: str) -> str:
    return hmac.digest(named_key("verification"), subject.encode(errors="replace"), "sha256").hex()


def take_attempt(subject: str, limit: int = GUESSES_PER_ACCOUNT) -> bool:
    now = int(time.time())
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, {"key": _key(subject), "now": now, "expires": now + WINDOW_SECONDS})
        return cursor.fetchone()[0] <= limit


def forget_attempts(*subjects: str) -> None:
    Attempt.objects.filter(key__in=[_key(subject) for subject in subjects]).delete()


def forget_expired_attempts() -> None:
    Attempt.objects.filter(expires__lt=time.time()).delete()


def address_subject() -> str:
    address = current_actor().address
    # One subscriber holds a whole IPv6 /64.
    return f"address:{ip_network(f'{address}/64', strict=False) if ':' in address else address}"


def throttled_guess(subject: str, check: Callable[[], T | None]) -> T | None:
    """Run `check`, which gives None for a wrong guess, unless this subject or address has had too many."""
    relayed = current_actor().channel in _RELAYS
    address = address_subject() + (":relay" if relayed else "")
    if not (
        take_attempt(address, GUESSES_PER_RELAY if relayed else GUESSES_PER_ADDRESS) and take_attempt(subject)
    ):
        raise Throttled
    if (result := check()) is not None:
        forget_attempts(subject)
        Attempt.objects.filter(key=_key(address)).update(count=F("count") - 1)
    return result


def authenticate_staff(username: str, password: str) -> Staff | None:
    member = throttled_guess(
        f"staff:{username.casefold()}", lambda: authenticate(username=username, password=password)
    )
    if member is None:
        # A name that is nobody's may be a password in the wrong field.
        name = username if Staff.objects.filter(username=username).exists() else _NOBODY
        is_at_desk = current_actor().channel == Channel.DESK  # Asking for an override.
        with acting(name=current_actor().name if is_at_desk else name, channel=Channel.DESK):
            note_system_event(
                SystemEvent.SIGN_IN_FAILED, "The name or the password was wrong.", f"staff member {name}"
            )
    return member
