"""Searching the catalogue: exact counts, pages of records, facets and suggestions."""

import difflib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from tantivy import FieldType, Occur, Order, Query

from catalog.ccl.parser import parse
from catalog.ccl.tokens import CclError, is_ccl
from catalog.ccl.tree import Node, normal_form, with_phrases
from catalog.closest import closest_records
from catalog.index.documents import FACET_CODES, SCHEMA
from catalog.index.queries import MOST_EXPANSIONS_IN_A_PHRASE, all_of, compile_request, ranked, sought_words
from catalog.index.spellings import one_edit_from
from catalog.index.store import snapshot
from catalog.models import Base, Record
from common.text import fold, printable
from libraries.models.configuration import cached_configuration

DEEPEST_RESULT = 100_000
SORTS = {
    "relevance": (None, Order.Desc),
    "newest": ("year", Order.Desc),
    "oldest": ("age", Order.Desc),
    "title": ("title", Order.Asc),
    "author": ("author", Order.Asc),
    "added": ("added", Order.Desc),
    "number": ("number", Order.Asc),
}
_FACET_SIZE = 8


@cached_configuration
def bases() -> dict[str, Base]:
    return Base.objects.in_bulk()


def find_base(code: str = "") -> Base:
    """With no code, the first base that has no filter."""
    known = bases()
    if base := known.get(code.strip().upper() or next(iter(known), "")):
        return base
    raise ValidationError({"base": _("There is no base “%(code)s”.") % {"code": code[:40]}})


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        sentence = _(
            "A wildcard here is too broad: within a phrase it may stand for at most %(limit)d words. "
            "Add more letters."
        )
        raise CclError(sentence % {"limit": MOST_EXPANSIONS_IN_A_PHRASE}) from error


class Search:
    """One request in one base, against the catalogue as it is at this moment. Only staff find suppressed records."""

    def __init__(
        self,
        text: str,
        base: str = "",
        adjacent: bool = False,
        *,
        added_after: int | None = None,
        for_staff: bool = False,
    ) -> None:
        self.typed: Node = parse(text)
        self.request = normal_form(self.typed)
        self.base, self.adjacent = find_base(base), adjacent
        self.tree = with_phrases(self.typed) if adjacent else self.typed
        self._searcher, self.revision = snapshot()
        with _within_limits():
            limits = [compile_request(parse(self.base.filter))] if self.base.filter else []
            if added_after is not None:
                span = (added_after + 1, max(added_after + 1, self.revision))
                limits.append(Query.range_query(SCHEMA, "added", FieldType.Unsigned, *span))
            self._limits = [(Occur.Must, Query.const_score_query(one, 0)) for one in limits]
            self._exact = compile_request(self.tree)
        self._records = Record.objects.live() if for_staff else Record.objects.public()
        if not for_staff and self._searcher.doc_freq("suppressed", "y"):
            self._limits.append((Occur.MustNot, Query.term_query(SCHEMA, "suppressed", "y", "basic")))
        self._query = (
            Query.boolean_query([(Occur.Must, self._exact), *self._limits]) if self._limits else self._exact
        )

    @cached_property
    def hits(self) -> int:
        with _within_limits():
            return self._count(self._query)

    def doc_numbers(self, offset: int = 0, limit: int = 20, sort: str = "relevance") -> list[int]:
        if offset + limit > DEEPEST_RESULT:
            sentence = _("Only the first %(limit)d results can be listed. Please narrow the search.")
            raise ValidationError(sentence % {"limit": DEEPEST_RESULT})
        field, order = SORTS[sort]
        query = self._query if field else ranked(self._query, self.tree)
        with _within_limits():
            found: Any = self._searcher.search(query, limit, order_by_field=field, offset=offset, order=order)
        self.hits = found.count
        numbers: Any = self._searcher.fast_field_values("number", [address for _, address in found.hits])
        return numbers

    def records(self, offset: int = 0, limit: int = 20, sort: str = "relevance") -> list[Record]:
        return self._in_order(self.doc_numbers(offset, limit, sort))

    def closest(self, text: str) -> list[Record]:
        """Outside the exact set, best first. `text` is what this search was made from. CCL means what it says."""

        def others(query: Query, limit: int) -> list[Record]:
            outside = Query.boolean_query([(Occur.Must, query), (Occur.MustNot, self._exact), *self._limits])
            found = self._searcher.search(outside, limit, count=False).hits
            numbers: Any = self._searcher.fast_field_values("number", [address for _, address in found])
            return self._in_order(numbers)

        with _within_limits():
            return [] if is_ccl(text) else closest_records(self._searcher, printable(text), self.hits, others)

    def _in_order(self, numbers: list[int]) -> list[Record]:
        records = self._records.defer("fields").in_bulk(numbers)
        return [records[number] for number in numbers if number in records]

    def facets(self) -> dict[str, list[tuple[str, int]]]:
        """The commonest values in each facet's index, with exact counts."""
        asked = {code: {"terms": {"field": code, "size": _FACET_SIZE}} for code in FACET_CODES}
        with _within_limits():
            found = self._searcher.aggregate(self._query, asked)
            return {code: self._leaders(code, found[code]) for code in FACET_CODES}

    def _leaders(self, code: str, facet: dict[str, Any]) -> list[tuple[str, int]]:
        counts = {one["key"]: one["doc_count"] for one in facet["buckets"]}
        # Each segment offers only its own leaders, so where that can lose a count, count the winners again.
        if facet.get("doc_count_error_upper_bound") and self._searcher.num_segments > 1:
            counts = {
                value: self._count(all_of([Query.term_query(SCHEMA, code, value, "basic"), self._query]))
                for value in counts
            }
        return sorted(counts.items(), key=lambda leader: -leader[1])

    def _count(self, query: Query) -> int:
        return self._searcher.search(query, 1, order_by_field="number").count  # type: ignore[attr-defined]

    def suggestion(self, text: str) -> str | None:
        """`text`, which this search was made from, respelled so that it finds something."""
        unknown = [
            (code, word) for code, word in sought_words(self.tree) if not self._searcher.doc_freq(code, word)
        ]
        better = {word: self._nearest(code, word) for code, word in unknown[:5] if len(word) < 30}
        respelled = re.sub(r"[^\W_]+", lambda found: better.get(fold(found[0])) or found[0], text)
        return (
            respelled if respelled != text and Search(respelled, self.base.code, self.adjacent).hits else None
        )

    def _nearest(self, code: str, word: str) -> str | None:
        count, best = max((self._searcher.doc_freq(code, edit), edit) for edit in one_edit_from(word))
        if count:
            return best
        alike = [term for term, _ in self._searcher.terms_with_prefix(code, word[:2], limit=2000)]
        return next(iter(difflib.get_close_matches(word, alike, n=1, cutoff=0.75)), None)
