"""What counts as a word or a value. Records and requests both pass through here, so they fold alike."""

import re
import unicodedata

from stdnum import isbn

from common.text import fold

FURTHEST_PROXIMITY = 20
WILDCARDS = "?*#!"

# Scripts written without spaces. Each character is a word, and a run of them is searched as a phrase.
_UNSPACED = (
    "\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3041-\u30ff\u3400-\u9fff"
    "\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003ffff"
)
_ASCII_WORD = re.compile("[a-z0-9]+")
_ASCII_FOLDING = bytes(byte if bytes([byte]).isalnum() else 32 for byte in range(256)).lower()
_WORD = re.compile(rf"(?=[^\W_])[{_UNSPACED}]|[^\W_{_UNSPACED}]+")
_PATTERN = re.compile(rf"(?P<run>(?:(?=[^\W_])[{_UNSPACED}])+)|(?:[^\W_{_UNSPACED}]|[{WILDCARDS}])+")
_ISBN = re.compile("(97[89])?[0-9]{9}[0-9x]")
_STANDARD_NUMBER = re.compile(rf"[0-9{WILDCARDS}][0-9x{WILDCARDS}]*")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", fold(text))


def words(text: str) -> list[str]:
    return _ASCII_WORD.findall(text.lower()) if text.isascii() else _WORD.findall(_folded(text))


def spaced_words(text: str) -> str:
    """The same words with blanks between them, by a shorter way for the text that most records hold."""
    return text.encode().translate(_ASCII_FOLDING).decode() if text.isascii() else " ".join(words(text))


def patterns(text: str) -> list[list[str]]:
    """The words of a request, wildcards kept, grouped where they must stand side by side."""
    return [
        list(match[0]) if match["run"] else [match[0]]
        for match in _PATTERN.finditer(_folded(text))
        if match[0].strip(WILDCARDS)
    ]


def looks_like_isbn(text: str) -> bool:
    return bool(_ISBN.fullmatch(text.replace("-", "").lower()))


def standard_number(text: str) -> str:
    """The digits of an ISBN or ISSN, without hyphens or a note such as "(pbk.)"."""
    found = _STANDARD_NUMBER.search(re.sub(r"-|(?<=[0-9]) (?=[0-9]|x\b)", "", text.lower()))
    return found[0] if found else ""


def isbn_forms(text: str) -> set[str]:
    first = standard_number(text.strip().partition(" ")[0])
    number = first if looks_like_isbn(first) else standard_number(text)
    if not (looks_like_isbn(number) and isbn.is_valid(number)) or number.startswith("979"):
        return {number} if number else set()
    return {isbn.to_isbn10(number).lower(), isbn.to_isbn13(number)}


def value(code: str, text: str) -> str:
    """The form that a value has in an index of whole values."""
    if code in ("ISBN", "ISSN"):
        return standard_number(text)
    if code == "SYS":
        return text.zfill(9) if text.isdigit() else text
    return text if code in ("AUT", "SUB") else text.strip().lower()
