"""MARC-8, strictly: a byte that has no meaning is an error, never a blank. The tables are pymarc's."""

import re
import unicodedata

from pymarc.marc8_mapping import CODESETS

_ASCII, _ANSEL, _EAST_ASIAN = b"BE1"
# A set can stand in either half of the byte, so each is kept without the high bit.
_SETS = {
    final: {
        code & 0x7F7F7F: (chr(point), bool(is_mark))
        for code, (point, is_mark) in table.items()
        if code & 0x60
    }
    for final, table in CODESETS.items()
}
# Unicode has one mark where MARC-8 has two halves.
_SETS[_ANSEL] |= {0x6B: ("\u0361", True), 0x6C: ("", True), 0x7A: ("\u0360", True), 0x7B: ("", True)}
_SETS[_ANSEL] |= {0x47: ("ß", False), 0x48: ("€", False)}
# Unicode has gained these since pymarc's table gave them stand-ins.
_SETS[_EAST_ASIAN] |= {
    code: (chr(point), False)
    for code, point in {
        0x217559: 0x212C4,
        0x222A34: 0x2251B,
        0x223339: 0x22C4D,
        0x6F7625: 0x318D,
        0x6F773C: 0xC717,
    }.items()
}
_CONTROLS = {0x88: "\x98", 0x89: "\x9c", 0x8D: "\u200d", 0x8E: "\u200c"}
_ESCAPE = re.compile(rb"\x1b(?:([gbps])|(?=[$(,)-])\$?([(,)-]?)!?(.))", re.DOTALL)
_REFERENCE = re.compile("&#x([0-9A-Fa-f]{4,5});")
_HIGH_BYTE = re.compile(rb"[\x80-\xdf]|([\xe0-\xff]+)(.?)", re.DOTALL)
_WITH_CARONS = ("cze", "slo", "slv", "hrv", "srp", "scc", "scr", "bos", "chi", "lit", "lav", "wen")


def from_marc8(data: bytes, *, strict: bool = True) -> str:
    """One subfield or control field. A byte with no meaning raises UnicodeError, or else becomes U+FFFD."""
    halves, at, marks, text = [_ASCII, _ANSEL], 0, "", []
    while at < len(data):
        if escape := data[at] == 0x1B and _ESCAPE.match(data, at):
            final = (escape[1] or escape[3]).replace(b"s", b"B")[0]
            halves[escape[2] in (b")", b"-")], at = final, escape.end()
            continue
        byte, width = data[at], 1
        if byte in _CONTROLS or (byte <= 0x20 and byte != 0x1B):
            meaning: tuple[str, bool] | None = _CONTROLS.get(byte, chr(byte)), False
        else:
            width = 3 if halves[byte >> 7] == _EAST_ASIAN else 1
            meaning = _SETS.get(halves[byte >> 7], {}).get(int.from_bytes(data[at : at + width]) & 0x7F7F7F)
        if strict and not meaning:
            raise UnicodeError(f"byte {byte:02X} has no meaning in MARC-8")
        (char, is_mark), at = meaning or ("\ufffd", False), at + width
        if is_mark:
            marks += char  # It stands before its letter here, and after it in Unicode.
        else:
            text.append(char + marks)
            marks = ""
    return unicodedata.normalize("NFC", _REFERENCE.sub(_referenced, "".join(text) + marks))


def _referenced(found: re.Match[str]) -> str:
    char = chr(int(found[1], 16))
    return found[0] if unicodedata.category(char) in ("Cc", "Cs") else char


def plausibility(data: bytes, language: str = "") -> tuple[int, int]:
    """How many accents make sense as MARC-8, and how many do not, as when the text is really Latin-1."""
    sound = odd = 0
    for found in _HIGH_BYTE.finditer(data):
        try:
            text = from_marc8(found[0])
        except UnicodeError:
            odd += 1
            continue
        is_tie = found[0][0] in b"\xeb\xec" or found[0][0] > 0xFC
        is_letter = not found[1] or (found[2].isalpha() and (len(text) == 1 or is_tie)) or found[2] >= b"\xa0"
        # The byte of the caron is Latin-1's é.
        is_rare = found[1] == b"\xe9" and found[2] not in b"cszerCSZER" and language not in _WITH_CARONS
        # That of the ogonek is its ñ, which these languages have.
        is_rare = is_rare or (found[1] == b"\xf1" and language in ("spa", "glg", "baq"))
        sound, odd = (sound + 1, odd) if is_letter and not is_rare else (sound, odd + 1)
    return sound, odd
