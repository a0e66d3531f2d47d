"""The A to Z lists of authors, titles, subjects and call numbers."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from tantivy import Occur, Query

from catalog.call_numbers import shelf_key
from catalog.ccl.tree import exactly, normal_form
from catalog.index.documents import AFTER_KEY, BROWSE_CODES, title_key
from catalog.index.store import snapshot
from catalog.search import find_base, limits_of
from common.text import printable

# A pattern may have only so many states. It follows a place for a stretch at a time, and not to its very end.
_STRETCH, _IN_PATTERNS = 10, 120
_ARTICLES = {
    "a", "an", "the", "der", "die", "das", "ein", "eine", "l", "le", "la", "les", "un", "une",
    "el", "los", "las", "una", "il", "lo", "gli", "i", "o", "os", "as", "de", "het", "een",
}  # fmt: skip


class Heading(NamedTuple):
    heading: str
    records: int
    request: str  # Finds its records.
    place: str  # In its list.


def place_of(index: str, start: str) -> str:
    place = (shelf_key if index == "call_number" else title_key)(printable(start))
    first, _, rest = place.partition(" ")
    # Titles file without their article, but "A to Z" and "Die hard" have none.
    is_article = index == "title" and rest and first in _ARTICLES
    if is_article and not any(one.place.startswith(place) for one in browse(index, place, 1)):
        return rest
    return place


def _patterns(place: str, backwards: bool) -> Iterator[str]:
    """For what begins with a place or files beyond it, nearest first. Near neighbours are much the quickest to find."""
    chars = [f"\\x{{{ord(char):x}}}" for char in place[:_IN_PATTERNS].replace("\U0010ffff", "\U0010fffe")]
    starts = [start for start in (0, 1, *range(3, len(chars), _STRETCH)) if start < len(chars)] or [0]
    for start, end in list(pairwise([*starts, len(chars)]))[::-1]:
        pattern = ".*" if end == len(chars) else ""
        for char in chars[start:end][::-1]:
            further = f"([^{char}-\\x{{10ffff}}].*)?" if backwards else f"[^\\x{{0}}-{char}].*"
            pattern = f"({further}|{char}{pattern})" if pattern else further
        yield f"(?s){''.join(chars[:start])}{pattern}"


def browse(index: str, place: str, size: int = 20, base: str = "", backwards: bool = False) -> list[Heading]:
    """The next headings after a place, or the last ones before it, in filing order."""
    searcher, place = snapshot().searcher, printable(place)
    query = Query.boolean_query([(Occur.Must, Query.all_query()), *limits_of(find_base(base), searcher)])
    order, found = {"_key": "desc" if backwards else "asc"}, list[dict]()

    def beyond(pattern: str, asked: int) -> list[dict]:
        terms = {"field": f"by_{index}", "size": asked, "order": order, "include": pattern}
        buckets = searcher.aggregate(query, {"list": {"terms": terms}})["list"]["buckets"]
        kept = [one for one in buckets if (one["key"] < place if backwards else one["key"] > place)]
        return beyond(pattern, asked * 4) if len(kept) < size and len(buckets) == asked else kept

    for pattern in _patterns(place, backwards):
        if len(found := [*found, *beyond(pattern, size + 1)][:size]) == size:
            break
    lines = [(one["key"].partition(AFTER_KEY)[2], one) for one in (found[::-1] if backwards else found)]
    return [
        Heading(text, one["doc_count"], normal_form(exactly(BROWSE_CODES[index], text)), one["key"])
        for text, one in lines
    ]
