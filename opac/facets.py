"""Facets as a visitor reads them, each value with the request that narrows the search to it, or widens it again."""

from typing import NamedTuple

from catalog.ccl.tokens import is_ccl
from catalog.ccl.tree import Join, Node, conjuncts, exactly, joined, normal_form
from catalog.search import Facets, Search
from opac.wording import INDEX_NAMES, as_typed, node_in_words, value_name

_IN_ORDER = ("WAV", "WSL", "WCL", "WFM", "WLN", "AUT", "SUB", "WYR")


class FacetValue(NamedTuple):
    label: str
    hits: int
    request: str | None  # None when the search is already narrowed to it.


class Choice(NamedTuple):
    label: str
    without: str  # The request once it is removed.


def _is_facet(part: Node) -> bool:
    return not isinstance(part, Join) and part.code in _IN_ORDER


def choices_in(search: Search) -> list[Choice]:
    parts = conjuncts(search.typed)
    return [
        Choice(node_in_words(part), as_typed(normal_form(joined("AND", [*parts[:at], *parts[at + 1 :]]))))
        for at, part in enumerate(parts)
        if _is_facet(part) and len(parts) > 1
    ]


def without_choices(search: Search) -> Node:
    """What the visitor asked for before narrowing it."""
    parts = conjuncts(search.typed)
    return joined("AND", [part for part in parts if not _is_facet(part)] or parts)


def in_the_box(search: Search, text: str) -> str:
    """The visitor's own words, where facets or a link have turned them into a command."""
    words = as_typed(normal_form(without_choices(search))) if is_ccl(text) else text
    return text if is_ccl(words) else words


def facets_of(search: Search, found: Facets) -> dict[str, list[FacetValue]]:
    chosen = conjuncts(search.typed)

    def narrowed(part: Node) -> str | None:
        return None if part in chosen else normal_form(Join("AND", search.typed, part))

    return {
        str(INDEX_NAMES[code]): values
        for code in _IN_ORDER
        if (
            values := [
                FacetValue(value_name(code, value), hits, narrowed(exactly(code, value)))
                for value, hits in found[code]
                if (code, value) != ("WFM", "mu")  # Scores and recordings are listed apart.
            ]
        )
    }
