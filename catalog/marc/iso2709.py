"""ISO 2709. Records are cut at their terminators, so a wrong length spoils only its own record."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import IO

from catalog.marc.marc8 import from_marc8, plausibility
from catalog.marc.record import Broken, Field, Marc

_END_OF_RECORD, _END_OF_FIELD, _SUBFIELD, _ESCAPE = b"\x1d", b"\x1e", b"\x1f", b"\x1b"
_PADDING = b"\r\n\x00\x1a \xef\xbb\xbf"
_TERMINATORS = re.compile("[\x1d\x1e]")
_DIRECTORY, _TAG_AND_START = re.compile(rb"(?:[0-9A-Za-z]{3}[0-9]{9})+"), re.compile("(...)....(.....)")
_LEADER, _DIRECTORY_ENTRY = 24, 12
_LONGEST_RECORD = 1_000_000
_MOST_IN_A_FIELD, _MOST_IN_A_RECORD = 9_999, 99_999
MARC8, UNKNOWN_CODE_PAGE = "marc8", "unknown"
_SAY_WHICH = "Name its encoding with --encoding, such as cp1252, cp1250 or marc8."


def read_iso2709(
    stream: IO[bytes], encoding: str | None = None, warn: Callable[[str], None] = lambda sentence: None
) -> Iterator[tuple[str, Marc | Broken]]:
    """`encoding` is that of the records which are not UTF-8. Without it they are MARC-8, if that makes sense."""
    offset, rest, is_told = 0, b"", False
    while block := stream.read(1 << 20):
        *records, rest = (rest + block).split(_END_OF_RECORD)
        is_mixed = not _is_utf8(block)
        encoding = encoding or (UNKNOWN_CODE_PAGE if is_mixed and _is_a_code_page(records) else None)
        for raw in records:
            marc = _parse(raw.lstrip(_PADDING), encoding)
            if is_mixed and not (encoding or is_told) and isinstance(marc, Marc) and not _is_utf8(raw):
                is_told = True
                warn(f"Text that is not UTF-8 was read as MARC-8. Do accents look wrong? {_SAY_WHICH}")
            yield f"byte {offset}", marc
            offset += len(raw) + 1
        if len(rest) > _LONGEST_RECORD:
            yield f"byte {offset}", Broken(f"No record ends within {_LONGEST_RECORD:,} bytes.")
            offset, rest = offset + len(rest), b""
    if rest.strip(_PADDING):
        yield f"byte {offset}", Broken("The file ends in the middle of this record.")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return error.start >= len(data) - 3 and error.reason == "unexpected end of data"
    return True


def _is_a_code_page(records: list[bytes]) -> bool:
    """A single word of Latin-1 can pass for MARC-8, but a file of them cannot."""
    judged = [plausibility(raw, "cze") for raw in records if _ESCAPE not in raw and not _is_utf8(raw)]
    return 2 * sum(odd for _, odd in judged) > sum(sound for sound, _ in judged) and len(judged) > 2


def _parse(raw: bytes, encoding: str | None) -> Marc | Broken:
    head, _, body = raw.partition(_END_OF_FIELD)
    directory, contents = head[_LEADER:], body.split(_END_OF_FIELD)[:-1]
    count = len(directory) // _DIRECTORY_ENTRY
    if not head[:5].isdigit() or not count or len(directory) % _DIRECTORY_ENTRY:
        return Broken("Its leader or directory is damaged.")
    if not _DIRECTORY.fullmatch(directory):
        return Broken("Its directory is damaged.")
    if count != len(contents):
        return Broken(f"Its directory lists {count} fields, but it holds {len(contents)}.")
    entries = sorted(_TAG_AND_START.findall(directory.decode()), key=itemgetter(1))
    try:
        texts = _decode(body, contents, encoding)
    except UnicodeError as error:
        return Broken(f"Its text is not UTF-8, and {error}. {_SAY_WHICH}")
    leader = head[:_LEADER].decode("ascii", errors="replace").replace("\x00", " ")
    fields = [_field(entry[0], text) for entry, text in zip(entries, texts, strict=True)]
    marc = Marc(f"{leader[:9]}a{leader[10:]}", fields, deleted=leader[5] == "d")
    if _ESCAPE in body and (damaged := [field[0] for field in fields if "\ufffd" in str(field)]):
        marc.oddity = f"Field {damaged[0]} has a damaged MARC-8 escape, and “\ufffd” stands where it was."
    if b"\x00" in body:
        marc.oddity = "Its NUL bytes were left out."
    if not body.endswith(_END_OF_FIELD) and body.rpartition(_END_OF_FIELD)[2].strip(_PADDING):
        marc.oddity = "What follows its last field was left out."
    return marc


def _decode(body: bytes, contents: list[bytes], encoding: str | None) -> list[str]:
    """By what the bytes are, since leaders often claim the wrong encoding."""
    try:
        text = body.decode()
    except UnicodeDecodeError:
        if encoding in (None, MARC8, UNKNOWN_CODE_PAGE):
            return _from_marc8(body, contents, encoding)
        try:
            text = body.decode(str(encoding))
        except UnicodeError:
            raise UnicodeError(f"not {encoding} either") from None
    if _ESCAPE in body and body.isascii():
        return _from_marc8(body, contents, MARC8)
    return unicodedata.normalize("NFC", text).replace("\x00", "").split("\x1e")[:-1]


def _from_marc8(body: bytes, contents: list[bytes], encoding: str | None) -> list[str]:
    if encoding != MARC8 and _ESCAPE not in body:
        text = body.decode(errors="replace")
        if len(text) - len(text.encode("ascii", errors="ignore")) > 2 * text.count("\ufffd"):
            raise UnicodeError("looks like UTF-8 with damaged bytes")
        fixed = next((one for one in contents if len(one) == 40 and _SUBFIELD not in one), b"")
        sound, odd = plausibility(body, fixed[35:38].decode("latin-1"))
        if encoding == UNKNOWN_CODE_PAGE or (odd and odd >= sound):
            raise UnicodeError("its accents make no sense as MARC-8")
    return [
        "\x1f".join(
            part.decode()
            if part.isascii() and _ESCAPE not in part
            else from_marc8(part, strict=_ESCAPE not in part)
            for part in content.replace(b"\x00", b"").split(_SUBFIELD)
        )
        for content in contents
    ]


def _field(tag: str, text: str) -> Field:
    if tag[:2] == "00" or ("\x1f" not in text and not tag.isdigit()):
        return [tag, text]
    indicators, *parts = text.split("\x1f")
    if len(indicators) != 2:
        if indicators[2:].strip():  # Text that lacks its subfield code.
            parts.insert(0, f"a{indicators[2:]}")
        indicators = indicators.ljust(2)[:2]
    return [tag, indicators, [[part[0], part[1:]] for part in parts if part]]


def write_iso2709(marc: Marc) -> bytes:
    """In UTF-8. Raises ValueError for a record that the format has no room for."""
    directory, body = bytearray(), bytearray()
    for tag, *content in marc.fields:
        parts = [content[0], *(code + text for code, text in content[1])] if len(content) == 2 else content
        data = "\x1f".join(_TERMINATORS.sub(" ", part) for part in parts).encode() + _END_OF_FIELD
        if len(data) > _MOST_IN_A_FIELD:
            raise ValueError(
                f"Its field {tag} is over {_MOST_IN_A_FIELD:,} bytes long. Use --format marcxml."
            )
        directory += f"{tag}{len(data):04}{len(body):05}".encode("ascii", errors="replace")
        body += data
    base = _LEADER + len(directory) + 1
    if (length := base + len(body) + 1) > _MOST_IN_A_RECORD:
        raise ValueError(f"It is over {_MOST_IN_A_RECORD:,} bytes long. Use --format marcxml.")
    leader = f"{length:05}{marc.leader[5:9]}a22{base:05}{marc.leader[17:20]}4500"
    return leader.encode("ascii", errors="replace") + directory + _END_OF_FIELD + body + _END_OF_RECORD
