"""Cutting a request into tokens: strictly for CCL, and forgivingly for a simple search."""

import re
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from catalog.ccl.tree import CODES
from catalog.index.words import SIGN, with_sharps, words

ALIASES = {"WPB": "WPU"}
_SYMBOLS = {"+": "AND", "&": "AND", "|": "OR", "~": "NOT"}
OPERATORS = ("AND", "OR", "NOT")
_WORD = r'(?:(?!->)[^\s()"=+&|~])+(?:(?<=[A-Za-z])\+\+)?'
_KNOWN_CODE = re.compile(rf"(?i)(?<![^\s(+&|~])(?:{'|'.join([*CODES, *ALIASES])})\s*=")
_CCL = re.compile(
    rf"""(?P<code>{_WORD})\s*=
    | "(?P<phrase>[^"]*)"
    | (?P<near>[!%][0-9]*)(?![^\s("])
    | (?P<word>{_WORD})
    | (?P<symbol>->|\S)""",
    re.VERBOSE,
)
_SIMPLE = re.compile(r'"(?P<phrase>[^"]*)"|(?P<symbol>[()])|(?P<word>[^\s()"]+)')
# In plain text these are punctuation, as in "Oklahoma!", unless they end a word such as C++.
_NOT_OPERATORS_HERE = re.compile(rf"(?P<sign>{SIGN})|[!#%=+&|~<>]|(?<![\w?*])[?*]+(?![\w?*])")


class CclError(ValidationError):
    """A request that cannot be run. `position` counts characters from 0."""

    def __init__(self, sentence: str, position: int | None = None) -> None:
        if position is not None:
            sentence = _("%(problem)s (at character %(place)d)") % {
                "problem": sentence,
                "place": position + 1,
            }
        super().__init__({"q": sentence})
        self.position = position
        self.details = {} if position is None else {"position": position}


class Token(NamedTuple):
    kind: str  # code, word, phrase, near, end, an operator, a bracket or ->
    text: str
    position: int


def is_ccl(text: str) -> bool:
    return bool(_KNOWN_CODE.search(re.sub('"[^"]*"', '""', text)))


def ccl_tokens(text: str) -> list[Token]:
    tokens = []
    for match in _CCL.finditer(text):
        kind = str(match.lastgroup)
        value = match[kind]
        if kind == "code":
            value = ALIASES.get(value.upper(), value.upper())
            if value not in CODES:
                raise CclError(_("“%(code)s” is not an index code.") % {"code": value}, match.start())
        elif value == '"':
            raise CclError(_("This quotation mark is never closed."), match.start())
        elif kind == "symbol":
            kind = _SYMBOLS.get(value, value)
        elif kind == "word" and value.upper() in OPERATORS:
            kind = value.upper()
        tokens.append(Token(kind, value, match.start()))
    return tokens


def simple_tokens(text: str, *, brackets: bool) -> list[Token]:
    tokens: list[Token] = []
    for match in _SIMPLE.finditer(text):
        kind, at = str(match.lastgroup), match.start()
        value = match[kind]
        if kind == "symbol":
            tokens += [Token(value, value, at)] if brackets else []
        elif kind == "word" and value in OPERATORS and tokens:
            # Of two operators in a row, the later one counts, so that AND NOT is NOT.
            tokens[-1:] = [
                *(last for last in tokens[-1:] if last.kind not in OPERATORS),
                Token(value, value, at),
            ]
        else:
            plain = _NOT_OPERATORS_HERE.sub(r"\g<sign> ", with_sharps(value))
            pieces = [piece for piece in plain.split() if words(piece)]
            pieces = (
                [" ".join(pieces)] if kind == "phrase" and pieces else [one.strip(".,;:") for one in pieces]
            )
            tokens += [Token(kind, piece, at) for piece in pieces]
    return tokens[:-1] if tokens and tokens[-1].kind in OPERATORS else tokens
