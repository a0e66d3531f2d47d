"""What a simple search means in this catalogue: it may name a call number, or a title that looks like CCL."""

import re
from contextlib import suppress

from tantivy import Searcher

from catalog.ccl.parser import parse, parse_simple
from catalog.ccl.tokens import OPERATORS, CclError, is_ccl
from catalog.ccl.tree import Join, Node, Run, Text
from catalog.index.documents import title_key
from catalog.index.words import value, words

_LOOKS_LIKE_SYNTAX = re.compile(rf"\b(?:{'|'.join(OPERATORS)})\b|\w[?*]+\w|=")
_MOST_PARTS, _LONGEST_TEXT = 10, 30


def _call_number_in(text: str, searcher: Searcher) -> str:
    """The longest that a copy has. Among other words, it needs a digit and a letter or stop."""
    parts = text.replace('"', " ").split()[:_LONGEST_TEXT]
    for length in range(min(len(parts), _MOST_PARTS), 0, -1):
        for start in range(len(parts) - length + 1):
            found = " ".join(parts[start : start + length])
            is_plausible = length == len(parts) or (re.search(r"\d", found) and re.search(r"[^\d ]", found))
            if is_plausible and searcher.doc_freq("CAL", value("CAL", found)):
                return found
    return ""


def _is_title(text: str, searcher: Searcher) -> bool:
    return bool(_LOOKS_LIKE_SYNTAX.search(text) and searcher.doc_freq("whole_title", title_key(text)))


def read_words(text: str, searcher: Searcher) -> Node:
    """A simple search. A title in the catalogue is taken as it stands, whatever it looks like."""
    if not _is_title(text, searcher):
        return parse_simple(text)
    literal = parse_simple(" ".join(words(text)))
    with suppress(CclError):
        if re.search(r"\w[?*]+\w", text):
            return Join("OR", parse_simple(text), literal)
    return literal


def read_request(text: str, searcher: Searcher) -> Node:
    is_title = _is_title(text, searcher)
    try:
        node = parse(text)
    except CclError:
        if not is_title:
            raise
        return parse_simple(" ".join(words(text)))
    if is_ccl(text):
        return node
    if is_title:
        return read_words(text, searcher)
    if isinstance(node, Run) and (call_number := _call_number_in(text, searcher)):
        return Join("OR", node, Run("CAL", (Text(call_number, quoted=True),)))
    return node
