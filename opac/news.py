"""Which records newly match a saved search, whatever the cause: a new record, a change, or a copy that arrived."""

import struct
import zlib
from contextlib import suppress
from itertools import accumulate, pairwise

from django.core.exceptions import ValidationError
from django.db.models import Q

from catalog.search import Search
from common.paging import keyset_stream
from opac.models import SavedSearch


def pack(numbers: set[int]) -> bytes:
    steps = [after - before for before, after in pairwise([0, *sorted(numbers)])]
    return zlib.compress(struct.pack(f"<{len(steps)}I", *steps))


def unpack(packed: bytes | memoryview | None) -> set[int]:
    steps = zlib.decompress(packed) if packed else b""
    return set(accumulate(struct.unpack(f"<{len(steps) // 4}I", steps)))


def _take_stock(entry: SavedSearch, search: Search) -> None:
    """An imported or upgraded search knows only revisions, and records added after them are new to it."""

    def known_at(revision: int) -> bytes:
        later = Search(entry.request, entry.base, entry.adjacent, added_after=revision)
        return pack(search.every_number() - later.every_number())

    missing: dict[str, object] = {}
    if entry.matched is None:
        missing |= {"matched": known_at(entry.revision), "base_filter": search.base.filter}
    if entry.alert and entry.announced is None:
        missing["announced"] = known_at(entry.alerted_revision)
    if missing:
        vars(entry).update(missing)
        SavedSearch.objects.filter(pk=entry.pk, revision=entry.revision).update(**missing)


def take_stock_of_all() -> None:
    """Before the catalogue changes again, so that no change passes for something that was known."""
    unknown = Q(matched=None) | Q(~Q(alert=""), announced=None)
    for entry in keyset_stream([SavedSearch.objects.filter(unknown)]):
        with suppress(ValidationError):
            _take_stock(entry, Search(entry.request, entry.base, entry.adjacent))


def _news(entry: SavedSearch, known: str, since: int) -> Search:
    search = Search(entry.request, entry.base, entry.adjacent)
    _take_stock(entry, search)
    # A record that has not changed matches as it did, unless the base has. So a new index announces nothing.
    changed = search.every_number(since if search.base.filter == entry.base_filter else None)
    return search.narrowed_to(changed and changed - unpack(getattr(entry, known)))


def new_since_saved(entry: SavedSearch) -> Search:
    return _news(entry, "matched", entry.revision)


def unannounced(entry: SavedSearch) -> Search:
    return _news(entry, "announced", entry.alerted_revision)
