"""Shelf order, for Library of Congress, Dewey and running numbers alike."""

import re

from common.text import fold

_PART = re.compile(r"[0-9]+|[^\W\d_]+")
_LIBRARY_OF_CONGRESS = re.compile(
    r"\s*([a-z]{1,3}) ?([0-9]{1,4})(?:\.([0-9]+))?((?: ?\.? ?(?<![a-z])[a-uw-z][0-9]+| ?\.v[0-9]+)+)"
)
_DECIMAL = re.compile(r"\s*([a-z]{0,3}) ?([0-9]{1,4})\.([0-9]+)()")
_DEWEY = re.compile(r"\s*()([0-9]{3})(?:\.([0-9]+))?( [a-z][0-9]+)")


def _natural(text: str) -> list[str]:
    """A number's length stands before it, so that 9 comes before 10."""
    parts = (part.lstrip("0") or "0" if part.isdigit() else part for part in _PART.findall(text))
    return [f"{len(part):02}{part}" if part.isdigit() else part for part in parts]


def shelf_key(call_number: str) -> str:
    """Text that sorts as the shelf does. A class's decimals and a Cutter's digits are fractions: .T45 is before .T5."""
    text = fold(call_number)
    if not (found := _LIBRARY_OF_CONGRESS.match(text) or _DEWEY.match(text) or _DECIMAL.match(text)):
        return " ".join(_natural(text))
    letters, whole, fraction, cutters = found.groups("")
    *start, number = _natural(f"{letters} {whole}")
    classmark = f"{number}.{fraction}" if fraction else number
    return " ".join([*start, classmark, *re.findall("[a-z][0-9]+", cutters), *_natural(text[found.end() :])])
