"""Searching the catalogue: exact counts, pages of records, facets and suggestions."""

import difflib
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from typing import Any

import orjson
from django.core.exceptions import ValidationError
from django.db import connection
from django.utils.translation import gettext as _
from tantivy import DocAddress, FieldType, Occur, Order, Query, Searcher

from catalog.ccl.parser import parse
from catalog.ccl.tokens import CclError, is_ccl
from catalog.ccl.tree import Node, exactly, joined, normal_form, with_phrases
from catalog.closest import FEW_HITS, closest_records, respelt_for, shelved_under
from catalog.index.documents import FACET_CODES, SCHEMA
from catalog.index.queries import (
    MOST_EXPANSIONS_IN_A_PHRASE,
    all_of,
    compile_request,
    ranked,
    sought_words,
    title_sought,
)
from catalog.index.shelves import among, available_now
from catalog.index.spellings import one_edit_from
from catalog.index.store import snapshot
from catalog.marc.record import Marc
from catalog.models import Base, Record
from catalog.reading import read_request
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
_MOST_BESIDE_CLOSEST = 25

Facets = dict[str, list[tuple[str, int]]]


@cached_configuration
def bases() -> dict[str, Base]:
    return Base.objects.in_bulk()


def find_base(code: str = "") -> Base:
    """With no code, the first base that has no filter."""
    known = bases()
    if base := known.get(code.strip().upper() or next(iter(known), "")):
        return base
    raise ValidationError({"base": _("There is no base “%(code)s”.") % {"code": code[:40]}})


def public_marc(doc_numbers: Collection[int]) -> dict[int, Marc]:
    """In SQL and with orjson, since the ORM would take longer than the search."""
    if not doc_numbers:
        return {}
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT doc_number, leader, fields FROM catalog_record "
            f"WHERE NOT (withdrawn OR suppressed) AND doc_number IN ({', '.join(['%s'] * len(doc_numbers))})",
            list(doc_numbers),
        )
        return {number: Marc(leader, orjson.loads(fields)) for number, leader, fields in cursor.fetchall()}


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


def limits_of(base: Base, searcher: Searcher, for_staff: bool = False) -> list[tuple[Occur, Query]]:
    limits = [_must(compile_request(parse(base.filter)))] if base.filter else []
    if not for_staff and searcher.doc_freq("suppressed", "y"):
        limits.append((Occur.MustNot, Query.term_query(SCHEMA, "suppressed", "y", "basic")))
    return limits


def _must(limit: Query) -> tuple[Occur, Query]:
    return Occur.Must, Query.const_score_query(limit, 0)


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
        self._searcher, self.revision = snapshot()
        self.typed: Node = read_request(text, self._searcher)
        self.request = normal_form(self.typed)
        self.base, self.adjacent = find_base(base), adjacent
        self.tree = with_phrases(self.typed) if adjacent else self.typed
        with _within_limits():
            self._limits = limits_of(self.base, self._searcher, for_staff)
            if added_after is not None:
                self._limits.append(_must(self._after("added", added_after)))
            self._exact = compile_request(self.tree)
        self._for_staff = for_staff
        self._query = (
            Query.boolean_query([(Occur.Must, self._exact), *self._limits]) if self._limits else self._exact
        )

    def narrowed_to(self, doc_numbers: Collection[int]) -> "Search":
        narrowed = copy(self)
        narrowed._limits = [*self._limits, _must(among(doc_numbers))]
        narrowed._query = Query.boolean_query([(Occur.Must, self._exact), *narrowed._limits])
        vars(narrowed).pop("hits", None)
        return narrowed

    def _after(self, column: str, revision: int) -> Query:
        return Query.range_query(
            SCHEMA, column, FieldType.Unsigned, revision + 1, max(revision + 1, self.revision)
        )

    def _numbers(self, query: Query, limit: int) -> list[int]:
        return self._numbers_of(self._searcher.search(query, limit, count=False).hits)

    def _numbers_of(self, hits: list[tuple[Any, DocAddress]]) -> list[int]:
        return self._searcher.fast_field_values("number", [address for _, address in hits])  # type: ignore[return-value]

    def every_number(self, changed_after: int | None = None) -> set[int]:
        """Of all hits, or of those whose record or copies changed after a revision."""
        query = (
            self._query
            if changed_after is None
            else all_of([self._query, self._after("changed", changed_after)])
        )
        with _within_limits():
            count = self._count(query)
            return set(self._numbers(Query.const_score_query(query, 0), count)) if count else set()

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
        return self._numbers_of(found.hits)

    def records(self, offset: int = 0, limit: int = 20, sort: str = "relevance") -> list[Record]:
        return self._in_order(self.doc_numbers(offset, limit, sort))

    def closest(self, text: str) -> list[Record]:
        """Outside the exact set, best first. `text` is what this search was made from. CCL means what it says."""

        def others(query: Query, limit: int) -> list[Record]:
            outside = Query.boolean_query([(Occur.Must, query), (Occur.MustNot, self._exact), *self._limits])
            return self._in_order(self._numbers(outside, limit))

        with _within_limits():
            return [] if is_ccl(text) else closest_records(self._searcher, printable(text), self.hits, others)

    @property
    def closest_lead(self) -> bool:
        """Whether the closest records belong above the hits: below many, nobody would see them."""
        return self.hits >= FEW_HITS and not self._searcher.doc_freq("whole_title", title_sought(self.tree))

    def with_closest(self, text: str) -> str:
        """A request, to be run with this adjacency, that finds the hits and the closest records too."""
        wanted = self.closest(text)
        found = [self.typed] * bool(self.hits or not wanted)
        for record in wanted:
            if not (found and self._finds(joined("OR", found), record)):
                if (on_shelf := shelved_under(text)) and self._finds(on_shelf, record):
                    found.append(on_shelf)
                    continue
                respelt = respelt_for(self._searcher, text, record, self.adjacent)
                is_narrow = respelt and self._count(compile_request(respelt)) <= _MOST_BESIDE_CLOSEST
                found.append(respelt if respelt and is_narrow else exactly("SYS", str(record.pk)))
        return normal_form(joined("OR", found))

    def _finds(self, node: Node, record: Record) -> bool:
        query = compile_request(with_phrases(node) if self.adjacent else node)
        return bool(self._count(all_of([query, among([record.pk])])))

    def _in_order(self, numbers: list[int]) -> list[Record]:
        shown = Record.objects.live() if self._for_staff else Record.objects.public()
        records = shown.defer("fields").in_bulk(numbers)
        return [records[number] for number in numbers if number in records]

    def facets(self) -> Facets:
        """The commonest values in each facet's index, with exact counts."""
        return self.facet_counter()()

    def facet_counter(self) -> Callable[[], Facets]:
        """Asks the database now, so that the counting can be left to another thread."""
        on_shelf = all_of([available_now(), self._query])

        def count() -> Facets:
            # A year such as 201u is no facet, so a few more are asked for.
            asked = {
                code: {"terms": {"field": code, "size": _FACET_SIZE * (1 + (code == "WYR"))}}
                for code in FACET_CODES
            }
            with _within_limits():
                found = self._searcher.aggregate(self._query, asked)
                facets = {code: self._leaders(code, found[code]) for code in FACET_CODES}
                ways = {"now": self._count(on_shelf), "online": dict(facets["WAV"]).get("online", 0)}
            facets["WAV"] = [(way, hits) for way, hits in ways.items() if hits]
            facets["WYR"] = [one for one in facets["WYR"] if re.fullmatch("[12][0-9]{3}", one[0])][
                :_FACET_SIZE
            ]
            return facets

        return count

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
