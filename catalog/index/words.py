"""What counts as a word or a value. Records and requests both pass through here, so they fold alike."""

import re
import unicodedata

from stdnum import isbn

from catalog.ccl.tree import HEADING_CODES
from common.text import fold, spelt_out

FURTHEST_PROXIMITY = 20
WILDCARDS = "?*#!"

# Scripts written without spaces. Each character is a word, and a run of them is searched as a phrase.
_UNSPACED = (
    "\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u3007\u3041-\u30ff\u3400-\u9fff"
    "\uac00-\ud7af\uf900-\ufaff\U00020000-\U0003ffff"
)
# The vowel signs and tones that `fold` keeps. To a regular expression they are no letters.
_MARKS = "".join(
    char
    for block in (range(0x900, 0x1D00), range(0x3099, 0x309B), range(0xA800, 0xAC00), range(0x11000, 0x12000))
    for char in map(chr, block)
    if unicodedata.category(char)[0] == "M"
)
_MARK = rf"(?=[^\x00-\u08ff])[{_MARKS}]"
_ALONE = rf"(?=[^\W_]|{_MARK})[{_UNSPACED}]"
_LETTER = rf"[^\W_{_UNSPACED}]|(?![{_UNSPACED}]){_MARK}"
# Ends a word such as C++, C♯, B♭ or A+.
SIGN = r"(?<=[A-Za-z])(?:\+\+|(?<!\w\w)(?:[♯♭]|\+(?!\w)))"
_TYPED_SHARP = re.compile(r"(?<=[A-Za-z])(?<!\w\w)#(?!\w)")
_ASCII_FOLDING = bytes(byte if bytes([byte]).isalnum() else 32 for byte in range(256)).lower()
_WORD = re.compile(rf"{_ALONE}|(?:[a-z0-9]+|{_LETTER})+(?:{SIGN})?")
_PATTERN = re.compile(rf"(?P<run>(?:{_ALONE})+)|(?:{_LETTER}|[{WILDCARDS}])+(?:{SIGN})?")
_MAY_VARY = re.compile(r"[^\x00-\x25(-,./-\x7f]|\.(?<=\b[A-Za-z]\.)[A-Za-z]|[12](?<=\b[cp][12])").search
_INITIALS = re.compile(r"\.(?<=\b[A-Za-z]\.)[A-Za-z]").search
_APOSTROPHE = re.compile(r"(?<=\w)['’‘`´](?=\w)|\b[cp](?=[12][0-9]{3}\b)")
_HYPHEN = re.compile(r"(?<=[^\W\d])[-‐‑](?=\w)|(?<=\d)[-‐‑](?=[^\W\d])|(?<=\b[a-z])\.(?=[a-z]\b)")
_ISBN = re.compile("(97[89])?[0-9]{9}[0-9x]")
_STANDARD_NUMBER = re.compile(rf"[0-9{WILDCARDS}][0-9x{WILDCARDS}]*")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", fold(text))


def with_sharps(text: str) -> str:
    """C# as C♯, since in a request # is a wildcard."""
    return _TYPED_SHARP.sub("♯", text)


def words(text: str) -> list[str]:
    return spaced_words(text).split()


def spaced_words(text: str) -> str:
    """The same words with blanks between them, by a shorter way for the text that most records hold."""
    if text.isascii() and "+" not in text and "#" not in text:
        return text.encode().translate(_ASCII_FOLDING).decode()
    return " ".join(_WORD.findall(with_sharps(_folded(text))))


def respellings(text: str) -> list[str]:
    """The other ways in which people type it.

    The first has no apostrophes, "and" for "&", `ue` for ü and 1984 for c1984. The second also closes up
    hyphens and the stops in U.S.A.
    """
    if text.isascii() and not ("-" in text or "'" in text or "&" in text):
        # Most text, and a regular expression would take ten times as long over it.
        if not (("." in text and _INITIALS(text)) or (("1" in text or "2" in text) and _MAY_VARY(text))):
            return []
    elif not _MAY_VARY(text):
        return []
    lower = text.lower()
    first = _APOSTROPHE.sub("", spelt_out(lower)).replace("&", " and ")
    return list(dict.fromkeys([lower, first, _HYPHEN.sub("", first)]))[1:]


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
    if code == "CAL":
        return re.sub(rf"[^\w{WILDCARDS}]", "", _folded(text))
    return text if code in HEADING_CODES else text.strip().lower()
