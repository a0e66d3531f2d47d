"""From the text of a request to its tree."""

import re
import unicodedata
from contextlib import suppress

from django.utils.translation import gettext as _

from catalog.ccl.tokens import OPERATORS, CclError, Token, ccl_tokens, is_ccl, simple_tokens
from catalog.ccl.tree import VALUE_CODES, WORD_CODES, Join, Near, Node, Range, Run, Text
from catalog.index.words import FURTHEST_PROXIMITY, looks_like_isbn, words
from common.text import printable

LONGEST_REQUEST = 2000
DEEPEST_NESTING = 20
MOST_TERMS = 150

_NUMBER_LABEL = re.compile(r"(?i)\A\s*e?-?IS[BS]N(?:-1[03]\b)?:?")
_NUMBER_AMONG_WORDS = re.compile(
    r"(?i)\be?-?IS[BS]N(?:-1[03]\b)?\s*:?\s*([0-9](?:[- ]?[0-9]){11}[- ]?[0-9]|[0-9](?:[- ]?[0-9]){8}[- ]?[0-9x]"
    r"|[0-9]{4}-?[0-9]{3}[0-9x])\b"
)
_ISSN = re.compile(r"[0-9]{4}-?[0-9]{3}[0-9Xx]")
_TERMS = ("word", "phrase")
NOTHING = Run("WRD", (Text("", quoted=True),))


def _tidied(text: str) -> str:
    if len(text) > LONGEST_REQUEST:
        raise CclError(_("A search can be at most %(limit)d characters long.") % {"limit": LONGEST_REQUEST})
    text = re.sub("[“”„«»]", '"', unicodedata.normalize("NFC", text))
    text = re.sub("(?<=[0-9])[\u2010-\u2015\u2212](?=[0-9Xx])", "-", printable(text))  # As in a pasted ISBN.
    if not text.strip():
        raise CclError(_("Enter something to search for."))
    return text


def parse(text: str) -> Node:
    """CCL if the text has a known `code =`, and otherwise a simple search."""
    text = _tidied(text)
    return _Parser(ccl_tokens(text), len(text)).request() if is_ccl(text) else parse_simple(text)


def parse_simple(text: str) -> Node:
    text = _tidied(text)
    if {*OPERATORS} & {*text.split()}:
        with suppress(CclError):
            return _Parser(simple_tokens(text, brackets=True), len(text)).request()
    if not (tokens := simple_tokens(text, brackets=False)):
        return NOTHING
    node = _Parser(tokens, len(text)).request()
    bare = _NUMBER_LABEL.sub("", text).strip()
    if isinstance(node, Run) and (found := _NUMBER_AMONG_WORDS.search(text)):
        bare = found[1]  # The number names the book, whatever was pasted with it.
    number = "".join(bare.split())
    code = "ISBN" if looks_like_isbn(number) else "ISSN" if _ISSN.fullmatch(bare) else ""
    return Join("OR", node, Run(code, (Text(number),))) if code else node


class _Parser:
    """Recursive descent. A code holds for the terms after it, up to the end of its brackets."""

    def __init__(self, tokens: list[Token], length: int) -> None:
        if sum(token.kind in _TERMS for token in tokens) > MOST_TERMS:
            raise CclError(_("A search can have at most %(limit)d terms.") % {"limit": MOST_TERMS})
        self.tokens = [Token("end", "", length), *reversed(tokens)]
        self.code = "WRD"
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def take(self, *kinds: str) -> Token | None:
        return self.tokens.pop() if self.next.kind in kinds else None

    def request(self) -> Node:
        node = self.alternatives()
        if self.next.kind != "end":
            raise CclError(
                _("“%(text)s” does not belong here.") % {"text": self.next.text}, self.next.position
            )
        return node

    def alternatives(self) -> Node:
        node = self.conjunction()
        while self.take("OR"):
            node = Join("OR", node, self.conjunction())
        return node

    def conjunction(self) -> Node:
        node = self.operand()
        while self.next.kind in ("AND", "NOT", "code", "(", *_TERMS):
            self.take("AND")
            node = Join("NOT" if self.take("NOT") else "AND", node, self.operand())
        return node

    def operand(self) -> Node:
        if code := self.take("code"):
            self.code = code.text
        if opening := self.take("("):
            return self.group(opening)
        start = self.next
        first = self.term()
        return self.range(first, start) if self.take("->") else self.run(first)

    def group(self, opening: Token) -> Node:
        if self.depth >= DEEPEST_NESTING:
            sentence = _("Brackets can be at most %(limit)d deep.") % {"limit": DEEPEST_NESTING}
            raise CclError(sentence, opening.position)
        outer_code, self.depth = self.code, self.depth + 1
        node = self.alternatives()
        if self.next.kind == "end":
            raise CclError(_("This bracket is never closed."), opening.position)
        if not self.take(")"):
            raise CclError(
                _("“%(text)s” does not belong here.") % {"text": self.next.text}, self.next.position
            )
        self.code, self.depth = outer_code, self.depth - 1
        return node

    def term(self) -> Text:
        if not (token := self.take(*_TERMS)):
            raise CclError(_("A word is missing here."), self.next.position)
        text = " ".join(token.text.split())
        if self.code in WORD_CODES:
            if re.search(r"(?<![\w?*#!])[?*#!]+(?![\w?*#!])", text) and not words(text):
                raise CclError(_("A wildcard needs at least one letter or digit beside it."), token.position)
            text = text.lower()
        return Text(text, quoted=token.kind == "phrase")

    def range(self, low: Text, start: Token) -> Range:
        high = self.term()
        for end in (low, high):
            is_one_word = self.code in VALUE_CODES or len(words(end.text)) == 1
            if str(end) != end.text or not re.fullmatch(r"\w[\w./-]*", end.text) or not is_one_word:
                raise CclError(_("Each end of a range is one word, without wildcards."), start.position)
        return Range(self.code, low.text, high.text)

    def run(self, first: Text) -> Run:
        parts: list[Text | Near] = [first]
        while self.next.kind == "near" or (self.next.kind in _TERMS and self.tokens[-2].kind != "->"):
            if near := self.take("near"):
                parts.append(self.proximity(near))
            parts.append(self.term())
        return Run(self.code, tuple(parts))

    def proximity(self, token: Token) -> Near:
        between = int(token.text[1:] or 0)
        if self.code not in WORD_CODES:
            raise CclError(_("Proximity works only in indexes of words."), token.position)
        if between > FURTHEST_PROXIMITY:
            sentence = _("Proximity can be at most %(limit)d words.") % {"limit": FURTHEST_PROXIMITY}
            raise CclError(sentence, token.position)
        return Near(between, ordered=token.text[0] == "!")
