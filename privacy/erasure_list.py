"""A file beside the database that lets a restore erase again whoever was erased since the backup.

A line is a keyed digest of a patron ID, and the period in which a backup would hold that patron under it.
"""

import hmac
import os
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from journal.models import SystemEvent, SystemLogEntry
from journal.seals import Keyring


class Period(NamedTuple):
    digest: str
    since: float
    until: float


def list_file() -> Path:
    return settings.DATA_DIR / "erasures.txt"


def digest(patron_id: str) -> str:
    return hmac.digest(Keyring.load().lasting_key(b"erasures"), patron_id.encode(), "sha256")[:16].hex()


def periods_of(patron_id: str) -> list[Period]:
    """An ID that was used again is one patron's only between two renumberings."""
    renumberings = SystemLogEntry.objects.filter(event=SystemEvent.ID_RETIRED).order_by("pk")

    def period(key: str, until: datetime) -> Period:
        before = renumberings.filter(Q(changes__id__old=key), at__lt=until).last()
        return Period(digest(key), before.at.timestamp() if before else 0, until.timestamp())

    own = renumberings.filter(patron=patron_id).first()
    earlier = [period(own.changes["id"]["old"], own.at)] if own and own.changes else []
    return [period(patron_id, timezone.now()), *earlier]


class Erasures(NamedTuple):
    begun: float  # It knows of no erasure before this.
    periods: list[Period]

    def digests_at(self, moment: datetime) -> set[str]:
        return {one.digest for one in self.periods if one.since <= moment.timestamp() <= one.until}


def read(path: Path) -> Erasures | None:
    """None if there is no readable list of this site's there."""
    try:
        rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
        periods = [Period(key, float(since), float(until)) for key, since, until in rows if key != "site"]
        begun = [float(moment) for key, site, moment in rows if (key, site) == ("site", digest(""))]
    except (OSError, ValueError):
        return None
    return Erasures(min(begun), periods) if begun else None


def add(periods: Iterable[Period] = (), begun: float | None = None) -> None:
    """Also says whose list it is and since when, so that a restore can tell a short list from a lost one."""
    known = read(list_file())
    if not known and list_file().exists():
        list_file().replace(list_file().with_name(f"erasures-before-{timezone.now():%Y%m%d-%H%M%S}.txt"))
    since, stored = begun or timezone.now().timestamp(), set(known.periods if known else ())
    lines = [] if known and known.begun <= since else [f"site {digest('')} {since}"]
    lines += [" ".join(map(str, one)) for one in periods if one not in stored]
    with list_file().open("a") as file:
        file.writelines(f"{line}\n" for line in lines)
        file.flush()
        os.fsync(file.fileno())
