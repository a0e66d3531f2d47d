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
GUESSES_BY_STRANGERS = 20  # At one staff password, from all unknown addresses together.
_USUAL_FOR_SECONDS = 30 * 24 * 3600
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


class Unanswered(Refused):
    """Whoever checks the secret could not say, so this was no guess."""


def _key(subject: str) -> str:
    return hmac.digest(named_key("verification"), subject.encode(errors="replace"), "sha256").hex()


def take_attempt(subject: str, limit: int = GUESSES_PER_ACCOUNT) -> bool:
    now = int(time.time())
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, {"key": _key(subject), "now": now, "expires": now + WINDOW_SECONDS})
        return cursor.fetchone()[0] <= limit


def give_back_attempts(*subjects: str) -> None:
    Attempt.objects.filter(key__in=[_key(subject) for subject in subjects]).update(count=F("count") - 1)


def forget_attempts(*subjects: str) -> None:
    Attempt.objects.filter(key__in=[_key(subject) for subject in subjects]).delete()


def forget_expired_attempts() -> None:
    Attempt.objects.filter(expires__lt=time.time()).delete()


def address_subject() -> str:
    address = current_actor().address
    # One subscriber holds a whole IPv6 /64.
    return f"address:{ip_network(f'{address}/64', strict=False) if ':' in address else address}"


def _within(limits: dict[str, int], own: str, check: Callable[[], T | None]) -> T | None:
    """A right guess clears the count of `own`, and does not count against the others."""
    if not all(take_attempt(subject, limit) for subject, limit in limits.items()):
        raise Throttled
    try:
        result = check()
    except Unanswered:
        give_back_attempts(*limits)
        raise
    if result is not None:
        forget_attempts(own)
        give_back_attempts(*limits)
    return result


def throttled_guess(subject: str, check: Callable[[], T | None], *, pool: str = "") -> T | None:
    """Run `check`, which gives None for a wrong guess, unless this subject or address has had too many.

    Each pool counts an address by itself, so that patrons' mistakes lock nobody else out.
    """
    relayed = current_actor().channel in _RELAYS
    address = address_subject() + (":relay" if relayed else "") + pool
    limits = {address: GUESSES_PER_RELAY if relayed else GUESSES_PER_ADDRESS, subject: GUESSES_PER_ACCOUNT}
    return _within(limits, subject, check)


def note_usual_address(member: Staff) -> None:
    expires = int(time.time()) + _USUAL_FOR_SECONDS
    Attempt(_key(f"staff:{member.username.casefold()} is known at {address_subject()}"), 0, expires).save()


def _staff_limits(username: str, browser: str) -> dict[str, int]:
    """Strangers use up their own guesses, and not those of a browser or an address that the member has used."""
    stored = Staff.objects.filter(username=username).values_list("password", flat=True).first()
    name, address, actor = f"staff:{username.casefold()}", address_subject(), current_actor()
    account = f"{name} {stored}"  # So that a new password starts afresh.
    if browser or actor.channel in (Channel.DESK, Channel.API):
        return {f"{account} by {browser or actor.name}": GUESSES_PER_ACCOUNT}
    limits = {f"{address}:staff": GUESSES_PER_ADDRESS, f"{account} at {address}": GUESSES_PER_ACCOUNT}
    is_usual = Attempt.objects.filter(
        key=_key(f"{name} is known at {address}"), expires__gt=time.time()
    ).exists()
    return limits if is_usual else limits | {account: GUESSES_BY_STRANGERS}


def authenticate_staff(username: str, password: str, browser: str = "") -> Staff | None:
    """`browser` names one in which this member has signed in before."""
    limits = _staff_limits(username, browser)
    own = next(subject for subject, limit in limits.items() if limit == GUESSES_PER_ACCOUNT)
    member = _within(limits, own, lambda: authenticate(username=username, password=password))
    if member is None:
        # A name that is nobody's may be a password in the wrong field.
        name = username if Staff.objects.filter(username=username).exists() else _NOBODY
        is_at_desk = current_actor().channel == Channel.DESK  # Asking for an override.
        with acting(name=current_actor().name if is_at_desk else name, channel=Channel.DESK):
            note_system_event(
                SystemEvent.SIGN_IN_FAILED, "The name or the password was wrong.", f"staff member {name}"
            )
    return member
