"""Secrets that are generated into the data folder, outside the database."""

import os
import secrets
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from django.conf import settings


def new_key() -> str:
    return secrets.token_urlsafe(48)


def read_or_create_key(path: Path) -> str:
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Linking a finished file means that processes starting together agree on one whole key.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(new_key() + "\n")
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


@cache
def _cached_key(folder: Path, name: str) -> bytes:
    return read_or_create_key(folder / f"{name}.key").encode()


def named_key(name: str) -> bytes:
    """The key kept for one purpose, made on first use."""
    return _cached_key(settings.KEYS_DIR, name)
