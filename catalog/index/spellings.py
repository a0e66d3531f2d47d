"""The other ways in which the index may hold a word that someone typed."""

import re
from string import ascii_lowercase

from tantivy import Searcher

_RARE = 3  # In so few records, a word may well be someone else's typing error.
_MOST_SPELLINGS = 6
_ALPHABETS = (
    ascii_lowercase,
    "абвгдежзийклмнопрстуфхцчшщъыьэюяіїє",
    "αβγδεζηθικλμνξοπρστυφχψω",
    "אבגדהוזחטיךכלםמןנסעףפץצקרשת",
    "ابتثجحخدذرزسشصضطظعغفقكلمنهويىة",
)


def one_edit_from(word: str) -> set[str]:
    edits, letters = set(), next((one for one in _ALPHABETS if set(word) & set(one)), word)
    for at in range(len(word) + 1):
        head, tail = word[:at], word[at:]
        edits |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        edits |= {head + letter + rest for letter in letters for rest in (tail, tail[1:])}
    return edits - {""}


def _forms(word: str) -> set[str]:
    """Singular and plural, an umlaut spelt out, and a year of copyright."""
    endings = [("", "s"), ("", "es"), ("y", "ies"), ("s", ""), ("es", ""), ("ies", "y")]
    forms = {word.removesuffix(old) + new for old, new in endings if word.endswith(old)}
    return forms | {re.sub("([aou])e", r"\1", word), f"c{word}"}


def spellings(searcher: Searcher, word: str) -> list[tuple[str, ...]]:
    """Each is one word, or two that an apostrophe or a hyphen parts in the record."""

    def count(one: str) -> int:
        return searcher.doc_freq("WRD", one)

    if not 2 < len(word) < 30:
        return []
    found: list[tuple[str, ...]] = [(one,) for one in sorted(_forms(word) - {word}) if count(one)]
    if count(word) <= _RARE and not word.isdigit():  # A number that is nearly the same is another number.
        found += [
            (word[:at], word[at:]) for at in range(1, len(word)) if count(word[:at]) and count(word[at:])
        ][:_MOST_SPELLINGS]
        counted = sorted(((count(one), one) for one in one_edit_from(word) - {word}), reverse=True)
        found += [(one,) for times, one in counted[:_MOST_SPELLINGS] if times]
    return found
