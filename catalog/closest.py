"""Records that a request does not match, and that its author probably meant. They never count as hits."""

import re
from collections.abc import Callable

from tantivy import Query, Searcher

from catalog.ccl.tree import Node, Run, Text, joined
from catalog.index.documents import SCHEMA
from catalog.index.queries import all_of, any_of, compile_request
from catalog.index.shelves import among
from catalog.index.spellings import spellings
from catalog.index.words import WILDCARDS, isbn_forms, value, words
from catalog.models import Record

MOST_CLOSEST = 10
_CANDIDATES, _MOST_WORDS, _MOST_RESPELT = 60, 30, 8
_WEIGHTS = {"WTI": 2.0, "WAU": 1.5, "WRD": 0.5}
FEW_HITS = 10
# How alike a record must be, from 0 to 2, beside few hits and beside many.
_ALIKE, _NEARLY_THE_TITLE = 0.75, 1.4
_NUMBER = re.compile(r"(?i)(?<![\w-])[0-9][0-9-]{6,15}[0-9x](?![\w-])")


def _anywhere(spelling: tuple[str, ...]) -> Query:
    def within(code: str) -> Query:
        return (
            Query.phrase_query(SCHEMA, code, list(spelling))
            if spelling[1:]
            else Query.term_query(SCHEMA, code, spelling[0], "freq")
        )

    return any_of([Query.boost_query(within(code), weight) for code, weight in _WEIGHTS.items()])


def _resembling(searcher: Searcher, typed: list[str]) -> tuple[Query, Query]:
    """Records with any of the words however they are spelt, and those with all of them."""
    counts = {word: searcher.doc_freq("WRD", word) for word in typed}
    rarest = sorted(counts, key=counts.__getitem__)
    # Words that a large catalogue has everywhere cost the most, and tell the least.
    telling = [
        word
        for place, word in enumerate(rarest)
        if place < 3 or counts[word] < max(20_000, searcher.num_docs / 20)
    ]
    parts = [
        Query.disjunction_max_query(
            [
                _anywhere(one)
                for one in [(word,), *(spellings(searcher, word) if place < _MOST_RESPELT else ())]
            ]
        )
        for place, word in enumerate(telling)
    ]
    return any_of(parts), all_of(parts)


def _pieces(text: str) -> set[str]:
    """Runs of three letters, across words, so that apostrophes and hyphens make no difference."""
    letters = f" {''.join(words(text.replace('&', ' and ')))} "
    return {letters[at : at + 3] for at in range(len(letters) - 2)}


def _likeness(asked: set[str], record: Record) -> float:
    """How much of the request the record accounts for, and how much of its title is in the request."""
    title, main = _pieces(record.title), _pieces(re.split(r" ?: | / |; ", record.title)[0])
    explained = asked & (title | _pieces(record.author) | _pieces(record.year))
    return len(explained) / len(asked) + max(len(asked & part) / max(1, len(part)) for part in (title, main))


def _by_number(text: str) -> Query:
    """An ISBN or ISSN anywhere in the text, even with no label."""
    numbers = {form for found in _NUMBER.findall(text)[:5] for form in isbn_forms(found)}
    return any_of(
        [Query.term_query(SCHEMA, code, number, "basic") for number in numbers for code in ("ISBN", "ISSN")]
    )


def shelved_under(text: str) -> Node | None:
    """The copies whose call number begins with the text, if that looks like one."""
    start = value("CAL", text).strip(WILDCARDS)
    is_plausible = re.search(r"\d", text) and re.search(r"[^\d\s?*]", text) and 3 < len(start) < 40
    return Run("CAL", (Text(f"{start}?"),)) if is_plausible and start.isalnum() else None


def closest_records(
    searcher: Searcher, text: str, hits: int, others: Callable[[Query, int], list[Record]]
) -> list[Record]:
    """`others` gives that many of the best records for a query, leaving out the hits."""
    found = others(_by_number(text), MOST_CLOSEST)
    if hits < FEW_HITS and (on_shelf := shelved_under(text)):
        found += others(compile_request(on_shelf), MOST_CLOSEST)
    if typed := words(text)[:_MOST_WORDS]:
        some, every = _resembling(searcher, typed)
        with_every = others(every, _CANDIDATES)
        candidates = dict.fromkeys(with_every + (others(some, _CANDIDATES) if hits < FEW_HITS else []))
        asked, least = _pieces(text), _ALIKE if hits < FEW_HITS else _NEARLY_THE_TITLE
        scores = {one: _likeness(asked, one) for one in candidates}
        if hits < FEW_HITS:  # With no hit at all, the words in any field are the best that there is.
            scores |= {one: max(scores[one] + 0.2, 0 if hits else _ALIKE) for one in with_every}
        found += sorted((one for one in scores if scores[one] >= least), key=lambda one: -scores[one])
    return list(dict.fromkeys(found))[:MOST_CLOSEST]


def respelt_for(searcher: Searcher, text: str, record: Record, adjacent: bool) -> Node | None:
    """The words of the text as this record spells them, without those that it lacks."""

    def is_there(spelling: tuple[str, ...]) -> bool:
        return bool(searcher.search(all_of([among([record.pk]), _anywhere(spelling)]), 1).hits)

    ways = ([(word,), *spellings(searcher, word)] for word in words(text)[:_MOST_RESPELT])
    found = [word for one in ways for word in next(filter(is_there, one), ())]
    if adjacent and found:  # Each is a term of its own, so that they make no phrase.
        return joined("AND", (Run("WRD", (Text(word),)) for word in found))
    return Run("WRD", tuple(map(Text, found))) if found else None
