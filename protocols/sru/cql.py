"""CQL, read into the same tree as CCL."""

import re
from typing import NamedTuple

from catalog.ccl.parser import DEEPEST_NESTING, LONGEST_REQUEST, MOST_TERMS
from catalog.ccl.tree import CODES, HEADING_CODES, WORD_CODES, Join, Near, Node, Range, Run, Text, joined
from catalog.index.words import FURTHEST_PROXIMITY, with_sharps, words
from protocols.sru.diagnostics import Diagnostic

CONTEXT_SETS = {
    "cql": "info:srw/cql-context-set/1/cql-v1.2",
    "dc": "info:srw/cql-context-set/1/dc-v1.1",
    "bath": "http://zing.z3950.org/cql/bath/2.0/",
    "rec": "info:srw/cql-context-set/2/rec-1.1",
    "ccl": "urn:x-aleph-site:ccl",
}
# Each index, and the CCL codes that it searches.
INDEXES = {
    **dict.fromkeys(
        ["cql.serverChoice", "cql.anywhere", "cql.keywords", "cql.allIndexes", "cql.anyIndexes"], "WRD"
    ),
    **dict.fromkeys(["dc.creator", "dc.author", "dc.contributor", "bath.name", "bath.author"], "WAU"),
    **dict.fromkeys(["rec.id", "rec.identifier", "cql.allRecords"], "SYS"),
    "dc.title": "WTI",
    "dc.subject": "WSU",
    "dc.publisher": "WPU",
    "dc.date": "WYR",
    "dc.language": "WLN",
    "dc.identifier": "ISBN ISSN",
    "bath.isbn": "ISBN",
    "bath.issn": "ISSN",
    **{f"ccl.{code.lower()}": code for code in CODES},
}
_CODES_OF = {
    spelt.lower(): codes for name, codes in INDEXES.items() for spelt in (name, name.partition(".")[2])
}
_WHOLE = {"WTI": "TIT", "WAU": "AUT", "WSU": "SUB"}
_DIGITS = {"WYR": 4, "SYS": 9}
_SORTS = {("WTI", False): "title", ("WAU", False): "author", ("SYS", False): "number"}
_SORTS |= {("WYR", False): "oldest", ("WYR", True): "newest"}
_COMPARISONS = ("=", "==", "<>", "<", ">", "<=", ">=")
_BOOLEANS = ("and", "or", "not", "prox")
_TOKEN = re.compile(
    r'"(?P<quoted>(?:[^"\\]|\\.)*)"|(?P<sign>==|<>|<=|>=|[()=<>/"])|(?P<word>[^\s()=<>/"]+)', re.DOTALL
)
_MASKING = re.compile(r"\\(.)|[*?^]|[!#]", re.DOTALL)

Modifiers = dict[str, tuple[str, str]]  # By name: a comparison and a value.


class Request(NamedTuple):
    tree: Node
    sort: str = "relevance"


class _Token(NamedTuple):
    kind: str
    text: str


def read_cql(text: str) -> Request:
    if len(text) > LONGEST_REQUEST:
        raise Diagnostic(12, LONGEST_REQUEST)
    tokens = [_Token(str(found.lastgroup), found[str(found.lastgroup)]) for found in _TOKEN.finditer(text)]
    if ("sign", '"') in tokens:
        raise Diagnostic(14)
    if sum(kind == "word" and word.lower() in _BOOLEANS for kind, word in tokens) >= MOST_TERMS:
        raise Diagnostic(38, MOST_TERMS - 1)
    return _Parser(tokens).request()


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self.tokens = [_Token("end", ""), *reversed(tokens)]
        self.prefixes = {name: name for name in CONTEXT_SETS}

    def take(self, *texts: str) -> str:
        kind, text = self.tokens[-1]
        return self.tokens.pop().text.lower() if kind != "quoted" and text.lower() in texts else ""

    def term(self) -> str:
        if self.tokens[-1].kind not in ("word", "quoted"):
            raise Diagnostic(10, f"A term is missing before “{self.tokens[-1].text or 'the end'}”")
        return self.tokens.pop().text

    def modifiers(self) -> Modifiers:
        found: Modifiers = {}
        while self.take("/"):
            name, comparison = self.term().lower().rpartition(".")[2], self.take(*_COMPARISONS)
            found[name] = (comparison, self.term() if comparison else "")
        return found

    def request(self) -> Request:
        request = Request(self.query(0))
        if self.take("sortby"):
            name, codes, modifiers = self.tokens[-1].text, self.codes_of(self.term()), self.modifiers()
            sort = _SORTS.get((codes, "descending" in modifiers))
            if not sort or self.tokens[1:] or modifiers.keys() - {"ascending", "descending"}:
                raise Diagnostic(80, name)
            request = request._replace(sort=sort)
        if self.tokens[1:]:
            raise Diagnostic(13 if self.tokens[-1].text in "()" else 10, self.tokens[-1].text)
        return request

    def query(self, depth: int) -> Node:
        while self.take(">"):
            name = self.term()
            prefix, address = (name.lower(), self.term()) if self.take("=") else ("", name)
            if not (known := [ours for ours, uri in CONTEXT_SETS.items() if uri[:-1] == address[:-1]]):
                raise Diagnostic(15, address)
            self.prefixes[prefix] = known[0]
        node = self.clause(depth)
        while boolean := self.take(*_BOOLEANS):  # All alike in rank, from left to right.
            modifiers, right = self.modifiers(), self.clause(depth)
            if modifiers and boolean != "prox":
                raise Diagnostic(46, next(iter(modifiers)))
            node = _near(node, right, modifiers) if boolean == "prox" else Join(boolean.upper(), node, right)
        return node

    def clause(self, depth: int) -> Node:
        if self.take("("):
            if depth >= DEEPEST_NESTING:
                raise Diagnostic(13, f"Brackets can be at most {DEEPEST_NESTING} deep")
            node = self.query(depth + 1)
            if not self.take(")"):
                raise Diagnostic(13, "A bracket is never closed")
            return node
        first, (kind, following) = self.term(), self.tokens[-1]
        if following not in _COMPARISONS and (kind != "word" or following.lower() in (*_BOOLEANS, "sortby")):
            return _search("WRD", "=", first)
        relation, modifiers, term = (
            self.tokens.pop().text.lower().removeprefix("cql."),
            self.modifiers(),
            self.term(),
        )
        if unknown := modifiers.keys() - {"word", "masked", "ignorecase", "ignoreaccents", "relevant"}:
            raise Diagnostic(20, min(unknown))
        codes = self.codes_of(first)
        if first.lower().endswith("allrecords"):
            return _range("SYS", ">=", "0")
        return joined("OR", [_search(code, relation, term) for code in codes.split()])

    def codes_of(self, index: str) -> str:
        prefix, _, name = index.lower().rpartition(".")
        if prefix and prefix not in self.prefixes:
            raise Diagnostic(15, prefix)
        if not (codes := _CODES_OF.get(f"{self.prefixes[prefix]}.{name}" if prefix else name)):
            raise Diagnostic(16, index)
        return codes


def _masked(term: str) -> str:
    """With CCL's wildcards for CQL's, and none where CQL has none."""

    def ours(found: re.Match[str]) -> str:
        if found[0] == "^":
            raise Diagnostic(31, term)
        return {"*": "*", "?": "!"}.get(found[0]) or re.sub(r'[*?!#"]', " ", found[1] or " ")

    return " ".join(_MASKING.sub(ours, with_sharps(term)).split())


def _search(code: str, relation: str, term: str) -> Node:
    if not term.strip():
        raise Diagnostic(27)
    if relation in ("<", "<=", ">", ">=", "within"):
        return _range(code, relation, term)
    if relation not in ("=", "scr", "adj", "all", "any", "==", "exact"):
        raise Diagnostic(19, relation)
    if relation in ("==", "exact") and code in WORD_CODES and not (code := _WHOLE.get(code, "")):
        raise Diagnostic(22, relation)
    if code not in WORD_CODES and relation not in ("all", "any"):
        is_literal = code in HEADING_CODES or not re.search(r"(?<!\\)[*?]", term)
        text = re.sub(r"\\(.)", r"\1", term).replace('"', "'") if is_literal else _masked(term)
        return Run(code, (Text(text, quoted=is_literal and not text.isalnum()),))
    parts = (masked := _masked(term)).split()
    if any(re.search("[*!]", part) and not words(part) for part in parts):
        raise Diagnostic(29, term)
    if len(parts) != 1 and (relation not in ("all", "any") or not parts):
        return Run(code, (Text(masked, quoted=True),))
    if relation == "any":
        return joined("OR", [Run(code, (Text(part),)) for part in parts[: MOST_TERMS + 1]])
    return Run(code, tuple(map(Text, parts)))


def _range(code: str, relation: str, term: str) -> Range:
    if code not in _DIGITS:
        raise Diagnostic(22, relation)
    width, ends = _DIGITS[code], term.split()
    if len(ends) != 1 + (relation == "within") or not all(
        re.fullmatch(f"[0-9]{{1,{width}}}", one) for one in ends
    ):
        raise Diagnostic(36, term)
    first, last, highest = int(ends[0]), int(ends[-1]), 10**width - 1
    low, high = {"<": (0, last - 1), "<=": (0, last), ">": (first + 1, highest), ">=": (first, highest)}.get(
        relation, (first, last)
    )
    low, high = (low, high) if low <= high else (1, 0)
    return Range(code, f"{low:0{width}}", f"{high:0{width}}")


def _near(left: Node, right: Node, modifiers: Modifiers) -> Run:
    if not (
        isinstance(left, Run)
        and isinstance(right, Run)
        and left.code == right.code
        and left.code in WORD_CODES
    ):
        raise Diagnostic(48, "prox joins terms of one index of words")
    if unknown := modifiers.keys() - {"distance", "unit", "ordered", "unordered"}:
        raise Diagnostic(44, min(unknown))
    if (unit := modifiers.get("unit", ("", "word"))[1]).lower() != "word":
        raise Diagnostic(42, unit)
    comparison, distance = modifiers.get("distance", ("<=", "1"))
    if comparison not in ("<", "<=") and (comparison, distance) != ("=", "1"):
        raise Diagnostic(40, comparison)
    between = int(distance) - 1 - (comparison == "<") if re.fullmatch("[0-9]{1,4}", distance) else -1
    if not 0 <= between <= FURTHEST_PROXIMITY:
        raise Diagnostic(41, distance)
    return Run(left.code, (*left.parts, Near(between, "ordered" in modifiers), *right.parts))
