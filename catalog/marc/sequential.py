"""Aleph Sequential: one field a line. Staff edit a record in the same form, without the number."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from catalog.marc.record import DEFAULT_LEADER, Broken, Field, Marc

_LINE = re.compile(r"([0-9]{9}) (\w{3})(..) (\w)(?: (.*))?")
_EDITED_LINE = re.compile(r"(\w{3})(?: ?([0-9a-z#_ ]{2}) ?(?=\$\$)| +)(.*)")
_SUBFIELD = re.compile(r"\$\$(?!\$)")  # A text may end in a dollar sign.
_CONTINUES = {"^": " ", "^^": ""}  # A split at a space, and a split inside a word.


def looks_sequential(text: str) -> bool:
    return any(_LINE.match(line) for line in text.splitlines()[:20])


def read_sequential(lines: Iterable[str]) -> Iterator[tuple[str, Marc | Broken]]:
    number, start, marc, fault = "", 0, Marc(DEFAULT_LEADER, []), ""
    for position, line in enumerate(lines, 1):
        if not line.strip():
            continue
        match = _LINE.fullmatch(line.rstrip("\r\n"))
        if line[:9].isascii() and line[:9].isdigit() and line[:9] != number:
            if number or fault:
                yield f"line {start}", Broken(fault) if fault else marc
            number, start, marc, fault = line[:9], position, Marc(DEFAULT_LEADER, [], int(line[:9])), ""
        if match:
            _add(marc, match[2], match[3], match[5] or "")
            if match[4] != "L":
                marc.oddity = f"Aleph's script code {match[4]} is not kept; the text is."
        else:
            start, fault = start or position, fault or f"Line {position} is not an Aleph Sequential field."
    if number or fault:
        yield f"line {start}", Broken(fault) if fault else marc


def _add(marc: Marc, tag: str, indicators: str, content: str) -> None:
    content = unicodedata.normalize("NFC", content).replace("\x00", "")
    if tag == "LDR":
        marc.leader = re.sub(r"[\^-]", " ", content).ljust(24)[:24]
    elif tag.startswith("00") or tag == "FMT":
        marc.fields.append([tag, content.removeprefix("$$a").replace("^", " ")])
    else:
        marked = content if content.startswith("$$") else f"$$a{content}"
        subfields = [[part[0], part[1:]] for part in _SUBFIELD.split(marked) if part]
        marc.deleted = marc.deleted or (tag == "DEL" and ["a", "Y"] in subfields)
        if not _continue(marc.fields[-1] if marc.fields else [""], tag, subfields):
            marc.fields.append([tag, indicators, subfields])


def _continue(previous: Field, tag: str, subfields: list[list[str]]) -> bool:
    if previous[0] != tag or not subfields or subfields[0][0] != "9" or subfields[0][1] not in _CONTINUES:
        return False
    mark, rest = subfields[0][1], subfields[1:]
    if rest and previous[2] and rest[0][0] == previous[2][-1][0]:
        previous[2][-1][1] = (
            previous[2][-1][1].removesuffix("^") + _CONTINUES[mark] + rest.pop(0)[1].lstrip("^")
        )
    previous[2] += rest
    return True


def write_sequential(marc: Marc) -> str:
    lines = [("LDR  ", marc.leader.replace(" ", "^"))]
    for tag, *content in marc.fields:
        if len(content) == 1:
            lines.append((f"{tag}  ", content[0].replace(" ", "^")))
        else:
            # Two dollar signs would begin a subfield.
            parts = (f"$${code}{text.replace('$$', '$ $')}" for code, text in content[1])
            lines.append((tag + content[0], "".join(parts)))
    return "".join(
        re.sub("[\r\n]", " ", f"{marc.system_number:09d} {head} L {text}") + "\n" for head, text in lines
    )


def to_editable(marc: Marc) -> str:
    lines = [f"LDR    {marc.leader.replace(' ', '^')}"]
    for tag, *content in marc.fields:
        if len(content) == 1:
            lines.append(f"{tag}    {content[0].replace(' ', '^')}")
        else:
            subfields = "".join(f"$${code}{' '.join(value.splitlines())}" for code, value in content[1])
            lines.append(f"{tag} {content[0].replace(' ', '#')} {subfields}")
    return "\n".join(lines)


def from_editable(text: str) -> Marc | Broken:
    marc = Marc(DEFAULT_LEADER, [])
    for position, line in enumerate(text.splitlines(), 1):
        if match := _EDITED_LINE.fullmatch(line.strip()):
            _add(marc, match[1], re.sub("[#_]", " ", match[2] or "  "), match[3])
        elif line.strip():
            return Broken(f"Line {position} is not a field such as “245 10 $$aTitle”.")
    return marc
