"""From a CCL tree to a Tantivy query."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import prod

from django.utils.translation import gettext as _
from tantivy import Index, Occur, Query

from catalog.ccl.tokens import CclError
from catalog.ccl.tree import HEADING_CODES, WORD_CODES, Join, Near, Node, Range, Run, Text, leaves
from catalog.index.documents import SCHEMA, open_index, title_key
from catalog.index.shelves import available_now
from catalog.index.words import WILDCARDS, looks_like_isbn, patterns, respellings, value, words

MOST_WILDCARD_WORDS = 12
MOST_ARRANGEMENTS = 500
MOST_EXPANSIONS_IN_A_PHRASE = 16_384  # Tantivy's own limit, at which it fails rather than cuts.

_REGEX_OF = {"?": ".*", "*": ".*", "#": ".?", "!": "."}
_HAS_WILDCARD = re.compile(f"[{WILDCARDS}]").search
_OCCURS = {
    "AND": (Occur.Must, Occur.Must),
    "OR": (Occur.Should, Occur.Should),
    "NOT": (Occur.Must, Occur.MustNot),
}

Phrase = list[str]
Arrangement = dict[int, str]  # Words by position.


def all_of(queries: Sequence[Query]) -> Query:
    if not queries:
        return Query.empty_query()
    return queries[0] if len(queries) == 1 else Query.boolean_query([(Occur.Must, one) for one in queries])


def any_of(queries: Sequence[Query]) -> Query:
    return queries[0] if len(queries) == 1 else Query.boolean_query([(Occur.Should, one) for one in queries])


def compile_request(node: Node) -> Query:
    texts = [
        part.text
        for leaf in leaves(node)
        if isinstance(leaf, Run)
        for part in leaf.parts
        if isinstance(part, Text)
    ]
    if sum(bool(_HAS_WILDCARD(word)) for text in texts for word in text.split()) > MOST_WILDCARD_WORDS:
        raise CclError(
            _("A search can have wildcards in at most %(limit)d words.") % {"limit": MOST_WILDCARD_WORDS}
        )
    return _compile(node)


def _compile(node: Node) -> Query:
    if isinstance(node, Join):
        left, right = _OCCURS[node.operator]
        return Query.boolean_query([(left, _compile(node.left)), (right, _compile(node.right))])
    if isinstance(node, Range):
        return _range(node)
    return _words(node) if node.code in WORD_CODES else _values(node)


def _range(node: Range) -> Query:
    low, high = (
        words(end)[0] if node.code in WORD_CODES else value(node.code, end) for end in (node.low, node.high)
    )
    if not low or low > high:
        return Query.empty_query()
    # Only Tantivy's own parser builds a range of text. The CCL parser lets none of its syntax into an end.
    return _range_parser().parse_query(f"{node.code}:[{low} TO {high}]")


@cache
def _range_parser() -> Index:
    return open_index(None)


def _regex(pattern: str) -> str:
    pattern = re.sub("[?*]+", "*", pattern)
    return "".join(_REGEX_OF.get(char) or f"\\x{{{ord(char):x}}}" for char in pattern)


def _beginning_with(field: str, start: str) -> Query:
    """A regular expression would take half a millisecond to compile."""
    return Query.fuzzy_term_query(SCHEMA, field, start, distance=0, prefix=True)


def _term(code: str, pattern: str, *, literal: bool = False) -> Query:
    if _HAS_WILDCARD(pattern) and not literal:
        if (stem := pattern.rstrip("?*")) and not _HAS_WILDCARD(stem):
            return _beginning_with(code, stem)
        return Query.regex_query(SCHEMA, code, _regex(pattern))
    return Query.term_query(SCHEMA, code, pattern, "freq" if code in WORD_CODES else "basic")


def _values(run: Run) -> Query:
    parts = [part for part in run.parts if isinstance(part, Text)]
    if run.code == "ISBN" and looks_like_isbn(joined := "".join(part.text for part in parts)):
        parts = [Text(joined)]
    if run.code == "CAL":  # Blanks in a call number make no difference.
        parts = [Text("".join(part.text for part in parts), parts[0].quoted)]
    if run.code == "WAV":
        return all_of(
            [
                available_now() if part.text.lower() == "now" else _term("WAV", part.text.lower())
                for part in parts
            ]
        )
    literal = run.code in HEADING_CODES
    return all_of(
        [_term(run.code, value(run.code, part.text), literal=literal or part.quoted) for part in parts]
    )


def _words(run: Run) -> Query:
    """Each term may be spelt in any of its ways. In a chain of proximities it counts as typed."""
    texts = [part for part in run.parts if isinstance(part, Text)]
    if len(texts) < len(run.parts):
        return _as_typed(run)
    spelt = [
        [Run(run.code, (replace(part, text=text),)) for text in (part.text, *respellings(part.text))]
        for part in texts
        if patterns(part.text)
    ]
    return all_of([any_of([_as_typed(one) for one in ways]) for ways in spelt])


def _as_typed(run: Run) -> Query:
    """Each chain is phrases with proximities between them. All chains must match."""
    chains: list[list[Phrase | Near]] = []
    waiting: Near | None = None
    for part in run.parts:
        if isinstance(part, Near):
            waiting = part
            continue
        phrases = patterns(part.text)
        if part.quoted and phrases:
            phrases = [[word for phrase in phrases for word in phrase]]
        for phrase in phrases:
            if waiting and chains:
                chains[-1] += [waiting, phrase]
            else:
                chains.append([phrase])
            waiting = None
    return all_of([any_of([_phrase(run.code, one) for one in _arrangements(chain)]) for chain in chains])


def _arrangements(chain: list[Phrase | Near]) -> Iterator[Arrangement]:
    """Every placing of the words that satisfies the chain, since Tantivy's own slop is not exact."""
    nears = [link for link in chain if isinstance(link, Near)]
    phrases = [link for link in chain if isinstance(link, list)]
    if prod((near.between + 1) * (1 if near.ordered else 2) for near in nears) > MOST_ARRANGEMENTS:
        raise CclError(_("This chain of proximities is too loose. Use smaller distances, or fewer words."))

    def place(placed: Arrangement, start: int, index: int) -> Iterator[Arrangement]:
        spots = dict(enumerate(phrases[index], start))
        if spots.keys() & placed.keys():
            return
        if index == len(nears):
            yield placed | spots
            return
        for gap in range(nears[index].between + 1):
            yield from place(placed | spots, start + len(spots) + gap, index + 1)
            if not nears[index].ordered:
                yield from place(placed | spots, start - gap - len(phrases[index + 1]), index + 1)

    return place({}, 0, 0)


def _phrase(code: str, arrangement: Arrangement) -> Query:
    first = min(arrangement)
    placed = sorted((position - first, word) for position, word in arrangement.items())
    if len(placed) == 1:
        return _term(code, placed[0][1])
    if any(_HAS_WILDCARD(word) for word in arrangement.values()):
        return Query.regex_phrase_query(SCHEMA, code, [(at, _regex(word)) for at, word in placed])
    return Query.phrase_query(SCHEMA, code, list(placed))


def sought_words(node: Node) -> list[tuple[str, str]]:
    """The plain words that a request asks for, each with its index."""
    if isinstance(node, Join):
        return sought_words(node.left) + ([] if node.operator == "NOT" else sought_words(node.right))
    if isinstance(node, Range) or node.code not in WORD_CODES:
        return []
    phrases = [phrase for part in node.parts if isinstance(part, Text) for phrase in patterns(part.text)]
    return [(node.code, word) for phrase in phrases for word in phrase if not _HAS_WILDCARD(word)]


def title_sought(node: Node) -> str:
    return title_key(" ".join(word for code, word in sought_words(node) if code in ("WRD", "WTI")))


def ranked(query: Query, node: Node) -> Query:
    """The same hits. First comes a title that is the request, then one that begins with it, and then those that have
    its words in their title or among their authors."""
    anywhere = dict.fromkeys(word for code, word in sought_words(node) if code == "WRD")
    bonuses = [_term(code, word) for word in anywhere for code in ("WTI", "WAU")]
    if title := title_sought(node):
        is_title = Query.term_query(SCHEMA, "whole_title", title, "basic")
        begins = _beginning_with("whole_title", f"{title} ")
        bonuses += [Query.const_score_query(is_title, 3000), Query.const_score_query(begins, 1000)]
    # A number or a call number that was found among the words names its book.
    named = [leaf for leaf in leaves(node) if leaf.code in ("ISBN", "ISSN", "CAL")] if anywhere else []
    bonuses += [Query.const_score_query(_compile(leaf), 2000) for leaf in named]
    return (
        Query.boolean_query([(Occur.Must, query), *((Occur.Should, one) for one in bonuses)])
        if bonuses
        else query
    )
