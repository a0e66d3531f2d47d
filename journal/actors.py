"""Who is acting. Middleware, a task or a command says so once, and every entry picks it up."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypedDict, Unpack

from django.conf import settings
from django.db import models

# Aleph's cataloger names for work that no member of staff does.
BATCH = "BATCH"
WWW_OPAC = "WWW-OPAC"
CONVERSION = "CONV"


class Channel(models.TextChoices):
    DESK = "desk", "Desk"
    API = "api", "API"
    OPAC = "opac", "OPAC"
    DLF = "dlf", "DLF API"
    X_SERVICES = "x", "X-Services"
    SIP2 = "sip2", "Self-check"
    BATCH = "batch", "Batch"
    IMPORT = "import", "Import"


@dataclass(frozen=True, slots=True)
class Override:
    """Leave to pass the blocks that can be overridden, from someone whose permission was checked."""

    authorised_by: str
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Actor:
    name: str = BATCH
    channel: str = Channel.BATCH
    workstation: str = ""
    address: str = ""
    library: str = ""
    sublibrary: str = ""  # Where the desk or terminal stands; blank is wherever the item belongs.
    override: Override | None = None
    run: int | None = None  # The job run that is doing the work.
    started_by: str = ""  # Who started that run.
    # Whose rules, copies, loans and cash they may change. None is every library's.
    libraries: frozenset[str] | None = None
    may_override: bool = True

    @property
    def active_library(self) -> str:
        return self.library or settings.DEFAULT_LIBRARY


class ActorFields(TypedDict, total=False):
    name: str
    channel: str
    workstation: str
    address: str
    library: str
    sublibrary: str
    override: Override | None
    run: int | None
    started_by: str
    libraries: frozenset[str] | None
    may_override: bool


_NOBODY = Actor()
_actor: ContextVar[Actor] = ContextVar("actor", default=_NOBODY)


def current_actor() -> Actor:
    return _actor.get()


@contextmanager
def acting(**changes: Unpack[ActorFields]) -> Iterator[Actor]:
    """Act, for the length of the block, as the current actor with these fields changed."""
    actor = replace(current_actor(), **changes)
    token = _actor.set(actor)
    try:
        yield actor
    finally:
        _actor.reset(token)
