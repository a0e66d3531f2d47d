"""One-time codes for staff passwords (RFC 6238), and recovery codes for a lost phone."""

import base64
import hmac
import re
import secrets
import time

import pyotp
from django.core.exceptions import ValidationError

from common.keys import named_key
from journal.models import SystemEvent
from journal.operations import operation
from journal.services import note_system_event
from libraries import throttle
from libraries.models import SecondFactor, SignInRules, Staff

RECOVERY_CODES = 8
_STEP_SECONDS = 30
_WRONG = "That code is not right, or was used already."


def _keyed(*parts: str) -> bytes:
    return hmac.digest(named_key("verification"), " ".join(["second factor", *parts]).encode(), "sha256")


def secret_for(salt: str) -> str:
    return base64.b32encode(_keyed(salt)[:20]).decode()


def has_one(member: Staff) -> bool:
    return SecondFactor.objects.filter(pk=member.pk).exists()


def is_needed(member: Staff) -> bool:
    return has_one(member) or SignInRules.objects.filter(second_factor_groups__user=member).exists()


def _bare(code: str) -> str:
    return re.sub("[^0-9a-z]", "", code.lower())


def _step_of(salt: str, code: str) -> int:
    """0 if it is wrong. A phone's clock may be a step off."""
    codes, now = pyotp.HOTP(secret_for(salt)), int(time.time()) // _STEP_SECONDS
    return next(
        (step for step in (now + 1, now, now - 1) if hmac.compare_digest(codes.at(step), _bare(code))), 0
    )


@operation
def set_up(member: Staff, salt: str, code: str) -> list[str]:
    """Gives the recovery codes, here and never again."""
    if has_one(member) or not (step := _step_of(salt, code)):
        raise ValidationError({"code": _WRONG})
    codes = [secrets.token_hex(6) for _ in range(RECOVERY_CODES)]
    digests = " ".join(_keyed(salt, one).hex() for one in codes)
    SecondFactor.objects.create(member=member, salt=salt, recovery_codes=digests, last_step=step)
    return [f"{one[:4]}-{one[4:8]}-{one[8:]}" for one in codes]


@operation
def _use(member: Staff, code: str) -> SecondFactor | None:
    factor = SecondFactor.objects.select_for_update().get(pk=member.pk)
    unused, digest = factor.recovery_codes.split(), _keyed(factor.salt, _bare(code)).hex()
    if (step := _step_of(factor.salt, code)) > factor.last_step:
        factor.last_step = step
    elif digest in unused:
        factor.recovery_codes = " ".join(one for one in unused if one != digest)
    else:
        note_system_event(
            SystemEvent.SIGN_IN_FAILED, "The second factor was wrong.", f"staff member {member}"
        )
        return None
    factor.save()
    return factor


def _guesses_of(member: Staff) -> str:
    return f"second factor of {member.pk} {member.password}"


def check(member: Staff, code: str) -> int:
    """Gives the number of recovery codes that are left. Only someone with the password gets this far."""
    subject = _guesses_of(member)
    if not (factor := throttle.throttled_guess(subject, lambda: _use(member, code), pool=":second factor")):
        raise ValidationError({"code": _WRONG})
    return len(factor.recovery_codes.split())


def reset(member: Staff) -> bool:
    throttle.forget_attempts(_guesses_of(member))
    return bool(SecondFactor.objects.filter(pk=member.pk).delete()[0])
