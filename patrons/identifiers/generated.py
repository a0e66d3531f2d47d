"""Generated patron IDs and barcodes. Each has its own counter, which skips used values and never goes back."""

import re
from collections.abc import Collection, Iterable

from django.conf import settings

from common.db.among import Among
from journal import counters
from patrons.identifiers.clashes import lock_identifiers, stored_keys
from patrons.models import Patron, PatronLogEntry

_DIGITS = 7


def _unused(counter: str, prefix: str, count: int, reserved: Collection[str]) -> list[str]:
    values: list[str] = []
    if count:
        lock_identifiers()
    misses = 0
    while len(values) < count:
        # After many misses this is a long imported stretch, which is crossed in strides.
        wanted = min(count - len(values) + (1000 if misses > 20 else 0), 5000)
        candidates = [f"{prefix}{number:0{_DIGITS}d}" for number in counters.take(counter, wanted)]
        used = {
            *stored_keys(candidates),
            *Patron.objects.filter(Among("pk", candidates)).values_list("pk", flat=True),
            # A deleted patron's history must not become a newcomer's.
            *PatronLogEntry.objects.filter(Among("patron", candidates)).values_list("patron", flat=True),
        }
        values += [value for value in candidates if value not in used and value not in reserved]
        misses += bool(used)
    return values[:count]


def new_patron_ids(count: int, reserved: Collection[str] = ()) -> list[str]:
    return _unused("patron-id", settings.PATRON_ID_PREFIX, count, reserved)


def new_barcodes(count: int, reserved: Collection[str] = ()) -> list[str]:
    return _unused("patron-barcode", settings.PATRON_BARCODE_PREFIX, count, reserved)


def never_generate(patron_ids: Iterable[str]) -> None:
    """For IDs that only imported history knows of."""
    ours = re.compile(rf"{re.escape(settings.PATRON_ID_PREFIX)}([0-9]{{{_DIGITS}}})")
    if highest := max((int(found[1]) for one in patron_ids if (found := ours.fullmatch(one))), default=0):
        counters.advance_past("patron-id", highest)
