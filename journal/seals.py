"""Keyed seals. The keys live in a file, so someone who has only the database cannot make one."""

import hashlib
import hmac
import json
import os
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from uuid import UUID

from django.conf import settings

from common.keys import new_key, read_or_create_key

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def _plain(value: object) -> int | str:
    if isinstance(value, datetime):
        return (value - _EPOCH) // _MICROSECOND
    if isinstance(value, date):
        return value.toordinal()
    if isinstance(value, UUID):
        return value.hex
    raise TypeError(f"A {type(value).__name__} cannot be sealed.")


# Stored seals depend on this exact form, which is the same on every database.
_canonical = json.JSONEncoder(
    separators=(",", ":"), sort_keys=True, default=_plain, check_circular=False
).encode


def _key_file() -> Path:
    return settings.KEYS_DIR / "seal.key"


class Keyring:
    """Every seal key that the site has used, one a line. The last one makes new seals."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys = {hashlib.sha256(key.encode()).hexdigest()[:8]: key.encode() for key in keys}
        self.current_id = list(self._keys)[-1]

    @classmethod
    def load(cls) -> "Keyring":
        path = _key_file()
        try:
            status = path.stat()
        except FileNotFoundError:
            read_or_create_key(path)
            status = path.stat()
        return _read_keyring(path, status.st_mtime_ns, status.st_size)

    @classmethod
    def rotate(cls) -> "Keyring":
        """Add a key. Running processes notice it at their next write."""
        cls.load()
        with _key_file().open("a") as file:
            file.write(new_key() + "\n")
            file.flush()
            os.fsync(file.fileno())
        return cls.load()

    def seal(self, content: Sequence[object]) -> str:
        return self._seal(self.current_id, content)

    def lasting_key(self, purpose: bytes) -> bytes:
        """Derived from the first key, so that rotating does not change it."""
        return hmac.digest(next(iter(self._keys.values())), purpose, "sha256")

    def knows(self, seal: str) -> bool:
        return seal.partition(":")[0] in self._keys

    def matches(self, seal: str, content: Sequence[object]) -> bool:
        return self.knows(seal) and hmac.compare_digest(
            seal.encode(), self._seal(seal.partition(":")[0], content).encode()
        )

    def _seal(self, key_id: str, content: Sequence[object]) -> str:
        digest = hmac.digest(self._keys[key_id], _canonical(content).encode(), "sha256")
        return f"{key_id}:{digest[:16].hex()}"


@lru_cache(maxsize=1)
def _read_keyring(path: Path, modified: int, size: int) -> Keyring:
    return Keyring(path.read_text().split())
