"""MarcEdit's `.mrk`: one field a line, such as `=245  10$aTitle`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from catalog.marc.record import DEFAULT_LEADER, Broken, Marc

_LINE = re.compile(r"=(\w{3})(?:  ?(.*))?")
# It should be {dollar}. A subfield with a digit for its code does not follow a blank, "US" or another code.
_A_SUM = re.compile(r"(?:(?<=\w )|(?<=\()|(?<=\bUS)|(?<=\$[a-z]))\$(?=[1-9][0-9]*(?:[.,][0-9]+)*(?![\w(/-]))")
_SIGNS = {
    "dollar": "$", "bsol": "\\", "lcub": "{", "rcub": "}", "copy": "©", "reg": "®", "phono": "℗", "deg": "°",
    "pound": "£", "euro": "€", "flat": "♭", "sharp": "♯", "plusmn": "±", "middot": "·", "iexcl": "¡", "iquest": "¿",
    "aelig": "æ", "AElig": "Æ", "oelig": "œ", "OElig": "Œ", "ostrok": "ø", "Ostrok": "Ø", "lstrok": "ł",
    "Lstrok": "Ł", "dstrok": "đ", "Dstrok": "Đ", "thorn": "þ", "THORN": "Þ", "eth": "ð", "szlig": "ß",
    "inodot": "ı", "softsign": "ʹ", "hardsign": "ʺ", "mlrhring": "ʼ", "mllhring": "ʻ",
}  # fmt: skip
_MARKS = {
    "grave": "\u0300", "acute": "\u0301", "circ": "\u0302", "tilde": "\u0303", "macr": "\u0304", "breve": "\u0306",
    "dot": "\u0307", "uml": "\u0308", "ring": "\u030a", "dblac": "\u030b", "caron": "\u030c", "dotb": "\u0323",
    "commab": "\u0326", "cedil": "\u0327", "ogon": "\u0328", "llig": "\u0361", "rlig": "",
}  # fmt: skip
# An accent stands before its letter, as in MARC-8, or shares the braces with it: {acute}e or {eacute}.
_MNEMONIC = re.compile(rf"((?:\{{(?:{'|'.join(_MARKS)})\}})*)(?:\{{([\w+]+)\}}|(?<=\}})([^{{]))")


def looks_mnemonic(text: str) -> bool:
    return bool(re.match(r"=(?:LDR|[0-9]{3}) ", text))


def _spelled(text: str, marc: Marc) -> str:
    def meant(found: re.Match[str]) -> str:
        name, marks = found[2] or "", "".join(_MARKS[one] for one in re.findall(r"\w+", found[1]))
        if not name or name in _SIGNS:
            return (found[3] or _SIGNS[name]) + marks
        if name[1:] in _MARKS:
            return name[0] + _MARKS[name[1:]] + marks
        if re.fullmatch(r"U\+(?!0000|D[89A-F])[0-9A-F]{4}", name):
            return chr(int(name[2:], 16)) + marks
        marc.oddity = f"“{{{name}}}” is no mnemonic that we know, and was kept as it is."
        return found[0]

    return unicodedata.normalize("NFC", _MNEMONIC.sub(meant, text) if "{" in text else text)


def _record(lines: list[tuple[int, str]]) -> Marc | Broken:
    marc = Marc(DEFAULT_LEADER, [])
    for position, line in lines:
        if not (match := _LINE.fullmatch(line)) or "\x00" in line:
            return Broken(f"Line {position} is not a field such as “=245  10$aTitle”.")
        tag, content = match[1], match[2] or ""
        if tag in ("LDR", "000"):
            marc.leader = content.replace("\\", " ").ljust(24)[:24]
        elif tag.startswith("00") or ("$" not in content and not tag.isdigit()):
            marc.fields.append([tag, _spelled(content.replace("\\", " "), marc)])
        else:
            if _A_SUM.search(content):
                content = _A_SUM.sub("{dollar}", content)
                marc.oddity = f"A dollar sign before a sum in field {tag} was kept as text."
            start, *parts = content.split("$")
            parts = [f"a{start[2:]}"] * bool(start[2:].strip()) + parts
            subfields = [[part[0], _spelled(part[1:], marc)] for part in parts if part]
            marc.fields.append([tag, start.replace("\\", " ").ljust(2)[:2], subfields])
    marc.deleted = marc.leader[5] == "d"
    return marc if marc.fields else Broken("It has no fields.")


def read_mnemonic(lines: Iterable[str]) -> Iterator[tuple[str, Marc | Broken]]:
    held: list[tuple[int, str]] = []
    for position, line in enumerate(lines, 1):
        if held and (not line.strip() or line.startswith("=LDR")):
            yield f"line {held[0][0]}", _record(held)
            held = []
        if line.strip():
            held.append((position, line.rstrip("\r\n")))
    if held:
        yield f"line {held[0][0]}", _record(held)
