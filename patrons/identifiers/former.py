"""IDs that a patron no longer has, and patron IDs that have gone to someone else."""

import re

from common.paging import keyset_stream
from journal import counters
from patrons.models import PATRON_ID, QUESTION, FormerIdentifier, PatronChange, PatronLogEntry

_RETIRED = re.compile(r"DEL[0-9]{9}")


def new_retired_id() -> str:
    """For the history of a deleted patron whose ID is used again."""
    return f"DEL{counters.take('retired-id')[0]:09}"


def is_retired(patron_id: str) -> bool:
    return bool(_RETIRED.fullmatch(patron_id))


def recover_former_identifiers() -> None:
    """From Z307, for a site that had no list of them."""
    if FormerIdentifier.objects.exists():
        return
    entries = PatronLogEntry.objects.filter(
        type__in=[PatronChange.ID_UPDATED, PatronChange.ID_DELETED], anonymised=False
    )
    FormerIdentifier.objects.bulk_create(
        (
            FormerIdentifier(
                key_data=old, patron=entry.patron, user_library=entry.user_library, ended_at=entry.at
            )
            for entry in keyset_stream([entries.exclude(record_label__in=[PATRON_ID, QUESTION])])
            if (old := entry.changes.get("key_data", {}).get("old"))
        ),
        batch_size=1000,
    )
