"""Comparing and cleaning text."""

import re
import unicodedata
from functools import cache

from django.conf import settings
from django.utils import translation
from opencc import OpenCC

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# Letters that Unicode normalisation leaves whole.
_PLAIN_LETTERS = {
    "æ": "ae", "ð": "d", "đ": "d", "ħ": "h", "ı": "i", "ĸ": "k", "ł": "l", "ŋ": "n",
    "ø": "o", "œ": "oe", "þ": "th", "ŧ": "t", "ʹ": "", "ʺ": "", "ʻ": "", "ʼ": "",
    "\u00ad": "", "\u200d": "", "\u0640": "",
    "\u06a9": "\u0643", "\u06cc": "\u064a", "\u0649": "\u064a",  # Kaf and yeh, on Persian and Arabic keyboards.
}  # fmt: skip
# Accents, and the vowel points that Hebrew and Arabic mostly leave out. Other marks are part of the spelling.
_OPTIONAL_MARK = re.compile(
    "[\u0300-\u07ff\u0890-\u08ff\u1ab0-\u1aff\u1dc0-\u2dff\ufb1e-\ufe2f\U000e0100-\U000e01ef]"
)
_LETTERS_OF_THEIR_OWN = "йїўѓќ"
_HAN = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


@cache
def _simplifier() -> OpenCC:
    return OpenCC("t2s")


def _plain(char: str) -> str:
    if unicodedata.category(char)[0] == "M" and _OPTIONAL_MARK.match(char):
        return ""
    if char.isdecimal():
        return str(int(char))
    return _simplifier().convert(char) if _HAN.match(char) else _PLAIN_LETTERS.get(char, char)


class _Folding(dict[int, str]):
    """A table for `str.translate` that works each character out once."""

    def __missing__(self, point: int) -> str:
        lower = chr(point).lower()
        decomposed = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(point)).casefold())
        self[point] = lower if lower in _LETTERS_OF_THEIR_OWN else "".join(map(_plain, decomposed))
        return self[point]


_FOLDING = _Folding()


def fold(text: str) -> str:
    """Lower case with no accents, and Chinese in simplified characters: `Łódź` is `lodz`."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text).translate(_FOLDING)


def with_han_apart(text: str) -> str:
    """Chinese is written without blanks, so each character counts as a word."""
    return _HAN.sub(r" \g<0> ", text)


def spelt_out(text: str) -> str:
    """As a keyboard without umlauts writes it: `Müller` is `mueller`."""
    return unicodedata.normalize("NFC", text).lower().translate(_SPELT_OUT)


def printable(text: str) -> str:
    """With a space for each control character or line break, for formats in which those have a meaning."""
    return text if text.isprintable() else _CONTROLS.sub(" ", text)


def current_language() -> str:
    return translation.get_language() or settings.LANGUAGE_CODE


def name_key(name: str) -> str:
    """What a name files by and is found by: folded, and then once more with any umlauts spelt out."""
    return " ".join(dict.fromkeys([fold(name), fold(spelt_out(name))]))
