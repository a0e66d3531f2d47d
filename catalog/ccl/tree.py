"""A parsed request, and its normal form, which parses back to the same request."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

WORD_CODES = ("WRD", "WTI", "WAU", "WSU", "WPU")
# A whole heading as it is written: a facet, or a line to browse.
HEADING_CODES = ("AUT", "SUB", "SUH", "TIT")
VALUE_CODES = ("WYR", "WLN", "ISBN", "ISSN", "SYS", "BAR", "WFM", "WSL", "WCL", "WAV", "CAL", *HEADING_CODES)
CODES = (*WORD_CODES, *VALUE_CODES)

_NEEDS_QUOTES = re.compile(r"(?i)[\s()=+&|~]|->|\A(and|or|not|[!%][0-9]*)\Z")


@dataclass(frozen=True)
class Text:
    text: str
    quoted: bool = False

    def __str__(self) -> str:
        return f'"{self.text}"' if self.quoted or _NEEDS_QUOTES.search(self.text) else self.text


@dataclass(frozen=True)
class Near:
    """At most `between` words apart."""

    between: int
    ordered: bool

    def __str__(self) -> str:
        return f"{'!' if self.ordered else '%'}{self.between}"


@dataclass(frozen=True)
class Run:
    """Words and phrases side by side, with any proximity operators between them."""

    code: str
    parts: tuple[Text | Near, ...]


@dataclass(frozen=True)
class Range:
    code: str
    low: str
    high: str


@dataclass(frozen=True)
class Join:
    operator: str  # AND, OR or NOT.
    left: "Node"
    right: "Node"


Node = Run | Range | Join


def leaves(node: Node) -> list[Run | Range]:
    return [*leaves(node.left), *leaves(node.right)] if isinstance(node, Join) else [node]


def conjuncts(node: Node) -> list[Node]:
    """The parts that must all match."""
    if isinstance(node, Join) and node.operator == "AND":
        return [*conjuncts(node.left), *conjuncts(node.right)]
    return [node]


def joined(operator: str, nodes: Iterable[Node]) -> Node:
    return reduce(lambda left, right: Join(operator, left, right), nodes)


def exactly(code: str, value: str) -> Run:
    return Run(code, (Text(value, quoted=not value.isalnum()),))


def normal_form(node: Node) -> str:
    return _write(node, coded=False)


def _write(node: Node, coded: bool) -> str:
    codes = {leaf.code for leaf in leaves(node)}
    if not coded and len(codes) == 1:
        return f"{codes.pop()} = ({_write(node, coded=True)})"
    if isinstance(node, Run):
        return " ".join(map(str, node.parts))
    if isinstance(node, Range):
        return f"{node.low}->{node.high}"
    return f"{_operand(node, node.left, coded)} {node.operator} {_operand(node, node.right, coded)}"


def _operand(parent: Join, child: Node, coded: bool) -> str:
    text = _write(child, coded)
    if not isinstance(child, Join) or parent.operator == "OR":
        return text
    has_brackets = not coded and len({leaf.code for leaf in leaves(child)}) == 1
    binds_looser = child.operator == "OR" or (parent.operator == "NOT" and child is parent.right)
    return f"({text})" if binds_looser and not has_brackets else text


def with_phrases(node: Node) -> Node:
    """What adjacency means: each run of words becomes an ordered phrase."""
    if isinstance(node, Join):
        return replace(node, left=with_phrases(node.left), right=with_phrases(node.right))
    if isinstance(node, Range) or node.code not in WORD_CODES:
        return node
    parts: list[Text | Near] = []
    for part in node.parts:
        if isinstance(part, Text) and parts and isinstance(before := parts[-1], Text):
            parts[-1] = Text(f"{before.text} {part.text}", quoted=True)
        else:
            parts.append(
                replace(part, quoted=True) if isinstance(part, Text) and not part.text.isalnum() else part
            )
    return Run(node.code, tuple(parts))
