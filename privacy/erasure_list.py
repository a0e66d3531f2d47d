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


def _site_line() -> str:
    return f"site {digest('')}"


def periods_of(patron_id: str) -> list[Period]:
    """An ID that was used again is one patron's only between two renumberings."""
    renumberings = SystemLogEntry.objects.filter(event=SystemEvent.ID_RETIRED).order_by("pk")

    def period(key: str, until: datetime) -> Period:
        before = renumberings.filter(Q(changes__id__old=key), at__lt=until).last()
        return Period(digest(key), before.at.timestamp() if before else 0, until.timestamp())

    own = renumberings.filter(patron=patron_id).first()
    earlier = [period(own.changes["id"]["old"], own.at)] if own and own.changes else []
    return [period(patron_id, timezone.now()), *earlier]


def add(periods: Iterable[Period] = ()) -> None:
    """Also marks the file as this site's, so that a restore can tell a short list from none."""
    with list_file().open("a+") as file:
        file.seek(0)
        lines = [] if _site_line() in file.read() else [_site_line()]
        file.writelines(f"{line}\n" for line in [*lines, *(" ".join(map(str, one)) for one in periods)])
        file.flush()
        os.fsync(file.fileno())


def digests_for(backed_up_at: datetime, path: Path) -> set[str] | None:
    """None if there is no readable list of this site's there."""
    try:
        lines = path.read_text().splitlines()
        rows = (line.split() for line in lines if line and not line.startswith("site "))
        found = {
            key for key, since, until in rows if float(since) <= backed_up_at.timestamp() <= float(until)
        }
    except (OSError, ValueError):
        return None
    return found if _site_line() in lines else None
