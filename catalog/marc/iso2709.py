"""ISO 2709. Records are cut at their terminators, so a wrong length spoils only its own record."""

import unicodedata
from collections.abc import Iterator
from typing import IO

from pymarc.marc8 import marc8_to_unicode

from catalog.marc.record import Broken, Field, Marc

_END_OF_RECORD, _END_OF_FIELD, _SUBFIELD, _ESCAPE = b"\x1d", b"\x1e", b"\x1f", b"\x1b"
_PADDING = b"\r\n\x00\x1a \xef\xbb\xbf"
_LEADER, _DIRECTORY_ENTRY = 24, 12
_LONGEST_RECORD = 1_000_000


def read_iso2709(stream: IO[bytes]) -> Iterator[tuple[str, Marc | Broken]]:
    offset, rest = 0, b""
    while block := stream.read(1 << 20):
        *records, rest = (rest + block).split(_END_OF_RECORD)
        for raw in records:
            yield f"byte {offset}", _parse(raw.lstrip(_PADDING))
            offset += len(raw) + 1
        if len(rest) > _LONGEST_RECORD:
            yield f"byte {offset}", Broken(f"No record ends within {_LONGEST_RECORD:,} bytes.")
            offset, rest = offset + len(rest), b""
    if rest.strip(_PADDING):
        yield f"byte {offset}", Broken("The file ends in the middle of this record.")


def _parse(raw: bytes) -> Marc | Broken:
    head, _, body = raw.partition(_END_OF_FIELD)
    directory, contents = head[_LEADER:], body.split(_END_OF_FIELD)[:-1]
    count = len(directory) // _DIRECTORY_ENTRY
    if not head[:5].isdigit() or not count or len(directory) % _DIRECTORY_ENTRY:
        return Broken("Its leader or directory is damaged.")
    entries = [directory[at : at + _DIRECTORY_ENTRY] for at in range(0, len(directory), _DIRECTORY_ENTRY)]
    if not all(entry[3:].isdigit() and entry[:3].isalnum() for entry in entries):
        return Broken("Its directory is damaged.")
    if count != len(contents):
        return Broken(f"Its directory lists {count} fields, but it holds {len(contents)}.")
    try:
        texts = _decode(body, contents)
    except (UnicodeError, IndexError, TypeError):
        return Broken("Its text is neither valid UTF-8 nor MARC-8.")
    entries.sort(key=lambda entry: entry[7:])
    leader = head[:_LEADER].decode("ascii", errors="replace").replace("\x00", " ")
    fields = [_field(entry[:3].decode(), text) for entry, text in zip(entries, texts, strict=True)]
    return Marc(f"{leader[:9]}a{leader[10:]}", fields, deleted=leader[5] == "d")


def _decode(body: bytes, contents: list[bytes]) -> list[str]:
    """By what the bytes are, since leaders often claim the wrong encoding."""
    text = body.decode(errors="replace")
    damaged = text.count("\ufffd") - body.count("\ufffd".encode())
    if not damaged and not (body.isascii() and _ESCAPE in body):
        return unicodedata.normalize("NFC", text).replace("\x00", "").split("\x1e")[:-1]
    if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * damaged:
        raise UnicodeError("UTF-8 with damaged bytes")
    return ["\x1f".join(map(_from_marc8, content.split(_SUBFIELD))) for content in contents]


def _from_marc8(part: bytes) -> str:
    if part.isascii() and _ESCAPE not in part:
        return part.decode().replace("\x00", "")
    return part[:1].decode("latin-1") + marc8_to_unicode(part[1:], hide_utf8_warnings=True)


def _field(tag: str, text: str) -> Field:
    if tag.startswith("00") or ("\x1f" not in text and not tag.isdigit()):
        return [tag, text]
    indicators, *parts = text.split("\x1f")
    return [tag, indicators.ljust(2)[:2], [[part[0], part[1:]] for part in parts if part]]
