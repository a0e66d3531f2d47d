"""Comparing and cleaning text."""

import re
import unicodedata

from django.conf import settings
from django.utils import translation

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# Letters that Unicode normalisation leaves whole.
_PLAIN_LETTERS = {
    "æ": "ae", "ð": "d", "đ": "d", "ħ": "h", "ı": "i", "ĸ": "k", "ł": "l", "ŋ": "n",
    "ø": "o", "œ": "oe", "þ": "th", "ŧ": "t", "ʹ": "", "ʺ": "", "ʻ": "", "ʼ": "",
}  # fmt: skip


class _Folding(dict[int, str]):
    """A table for `str.translate` that works each character out once."""

    def __missing__(self, point: int) -> str:
        decomposed = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(point)).casefold())
        self[point] = "".join(
            _PLAIN_LETTERS.get(char, char) for char in decomposed if unicodedata.category(char)[0] != "M"
        )
        return self[point]


_FOLDING = _Folding()


def fold(text: str) -> str:
    """Lower case with no accents: `Łódź` is `lodz`."""
    return text.lower() if text.isascii() else text.translate(_FOLDING)


def printable(text: str) -> str:
    """With a space for each control character or line break, for formats in which those have a meaning."""
    return text if text.isprintable() else _CONTROLS.sub(" ", text)


def current_language() -> str:
    return translation.get_language() or settings.LANGUAGE_CODE
