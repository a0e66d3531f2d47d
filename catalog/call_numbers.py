"""Shelf order, for Library of Congress, Dewey and running numbers alike."""

import re
from itertools import pairwise

from common.text import fold

_PART = re.compile(r"[0-9]+|[^\W\d_]+")
_LIBRARY_OF_CONGRESS = re.compile(
    r"\s*([a-z]{1,3}) ?([0-9]{1,4})(?:\.([0-9]+))?((?: ?\.? ?(?<![a-z])[a-uw-z][0-9]+| ?\.v[0-9]+)+)"
)
_DECIMAL = re.compile(r"\s*([a-z]{0,3}) ?([0-9]{1,4})\.([0-9]+)()")
_DEWEY = re.compile(r"\s*()([0-9]{3})(?:\.([0-9]+))?( [a-z][0-9]+)")
_SEGMENTED = re.compile(r"\A\s*[0-9]{3}[/']?\.[0-9/']+")  # The marks show where a Dewey number may be cut.
_ROMAN = re.compile(r"\b(?=[IVX]|L[IVX])(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})\b(?<=[IVXLC])")
_NUMERALS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}


def _natural(text: str) -> list[str]:
    """A number's length stands before it, so that 9 comes before 10."""
    parts = (part.lstrip("0") or "0" if part.isdigit() else part for part in _PART.findall(text))
    return [f"{len(part):02}{part}" if part.isdigit() else part for part in parts]


def shelf_key(call_number: str) -> str:
    """Text that sorts as the shelf does. A class's decimals and a Cutter's digits are fractions: .T45 is before .T5."""
    text = _SEGMENTED.sub(lambda dewey: re.sub("[/']", "", dewey[0]), fold(call_number))
    if not (found := _LIBRARY_OF_CONGRESS.match(text) or _DEWEY.match(text) or _DECIMAL.match(text)):
        return " ".join(_natural(text))
    letters, whole, fraction, cutters = found.groups("")
    *start, number = _natural(f"{letters} {whole}")
    classmark = f"{number}.{fraction}" if fraction else number
    return " ".join([*start, classmark, *re.findall("[a-z][0-9]+", cutters), *_natural(text[found.end() :])])


def volume_key(description: str) -> str:
    """Vol. 9 is before vol. 10, and Bd. V before Bd. IX."""

    def in_digits(roman: re.Match[str]) -> str:
        values = [_NUMERALS[letter] for letter in roman[0]]
        return str(sum(-one if one < after else one for one, after in pairwise([*values, 0])))

    return shelf_key(_ROMAN.sub(in_digits, description))
