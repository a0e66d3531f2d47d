"""Hashing PINs and answers. Each is keyed first, so that a stolen database alone cannot be guessed against."""

import hmac
import secrets
from collections.abc import Callable

from django.contrib.auth.hashers import check_password, make_password

from common.keys import named_key

_QUICK = "keyed"


def _keyed(secret: str, salt: str = "") -> str:
    return hmac.digest(named_key("verification"), f"{salt}${secret}".encode(errors="replace"), "sha256").hex()


def slow_hash(secret: str) -> str:
    return make_password(_keyed(secret))


def quick_hash(secret: str) -> str:
    """For bulk loads, where Argon2 would take hours. The first sign-in upgrades it."""
    salt = secrets.token_hex(8)
    return f"{_QUICK}${salt}${_keyed(secret, salt)}"


def is_quick(stored: str) -> bool:
    return stored.startswith(f"{_QUICK}$")


def quick_matches(secret: str, stored: str) -> bool:
    salt, _, digest = stored.removeprefix(f"{_QUICK}$").partition("$")
    return hmac.compare_digest(digest.encode(), _keyed(secret, salt).encode())


def matches(secret: str, stored: str, upgrade: Callable[[str], object] | None = None) -> bool:
    """Takes one slow hash whatever is stored, so that timing does not tell who exists."""
    if stored and not is_quick(stored):
        return check_password(_keyed(secret), stored, lambda keyed: upgrade and upgrade(make_password(keyed)))
    better = slow_hash(secret)
    if not quick_matches(secret, stored):
        return False
    if upgrade:
        upgrade(better)
    return True


def random_pin() -> str:
    return f"{secrets.randbelow(10**8):08d}"


def question_secret(verification: str) -> str:
    """Type 77's `question-answer`, without case or outer spaces."""
    question, _, answer = verification.partition("-")
    return f"{question.strip()}-{answer.strip().casefold()}"


def key_fingerprint() -> str:
    return _keyed("", "fingerprint")[:16]
