"""Opening a file as people save it: gzipped or not, in any encoding, with any line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError

FALLBACK_ENCODING = "cp1252"
LONGEST_LINE = 1_000_000
LONGEST_ELEMENT = 10_000_000  # Characters in one XML record, or between two.
MOST_EMPTY_ROWS = 1_100_000  # A whole sheet of them, and two more for each row that holds something.
# Past this size, a gzip file may unpack to this many times its own. Aleph's padded tables reach about 100.
_ANY_RATIO_UP_TO, _HIGHEST_RATIO = 256 << 20, 200
_BLOCK = 1 << 20
_EMPTY = ' \t\r\n,;|"'
_GZIP_ERRORS = (EOFError, zlib.error, gzip.BadGzipFile)
# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@lru_cache(maxsize=8)
def _check_unpacked_size(path: Path, version: tuple[int, int]) -> None:
    with path.open("rb") as raw, gzip.GzipFile(fileobj=raw) as stream, suppress(*_GZIP_ERRORS):
        stretch = 0
        while block := stream.read(_BLOCK):
            stretch = 0 if any(end in block for end in b"\n\r<\x1d") else stretch + len(block)
            if stretch > 4 * LONGEST_ELEMENT:
                raise ValidationError(
                    f"{path.name} has a line or an element of over {LONGEST_ELEMENT:,} characters."
                )
            if stream.tell() > max(_ANY_RATIO_UP_TO, _HIGHEST_RATIO * raw.tell()):
                raise ValidationError(
                    f"{path.name} unpacks to over {_ANY_RATIO_UP_TO >> 20} MB, more than {_HIGHEST_RATIO} times "
                    "its size. If that is meant, unpack it first."
                )


@contextmanager
def open_binary(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as raw:
        stream: Any = raw
        if raw.peek(2)[:2] == b"\x1f\x8b":
            _check_unpacked_size(path, (path.stat().st_size, path.stat().st_mtime_ns))
            stream = gzip.GzipFile(fileobj=raw)
        try:
            yield stream
        except _GZIP_ERRORS as error:
            raise ValidationError(f"{path.name} is a damaged or incomplete gzip file: {error}") from error


def first_bytes(path: Path, count: int = 8192) -> bytes:
    with open_binary(path) as stream:
        return stream.read(count)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that the start of a file gives away: by its mark, or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:200:2], "utf-16-le"), (head[0:200:2], "utf-16-be")):
        if zeros and zeros.count(0) > len(zeros) * 0.6:
            return encoding
    return None


def first_text(path: Path) -> str:
    """The start of a file, roughly decoded, for telling formats apart."""
    head = first_bytes(path)
    return head.decode(marked_encoding(head) or "latin-1", errors="replace").lstrip()


def _first_undecodable_line(path: Path, encoding: str, *, counting: bool = False) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with open_binary(path) as stream:
        while True:
            block = stream.read(_BLOCK)
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError as error:
                if not counting:  # Counting is most of the work, and a sound file needs none.
                    return _first_undecodable_line(path, encoding, counting=True)
                return line + block[: getattr(error, "start", 0)].count(b"\n")
            line += text.count("\n") if counting else 0
            if not block:
                return None


def _has_utf8_letters(path: Path) -> bool:
    """Whether most of what is not ASCII is valid UTF-8, as it hardly ever is in a legacy code page."""
    text = first_bytes(path, 8 * _BLOCK).decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken > broken


def check_encoding(name: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except LookupError:
        raise ValidationError(f"--encoding {name} is not a known text encoding, such as cp1250.") from None


def choose_encoding(path: Path, asked: str | None, warn: Callable[[str], None]) -> str:
    """Checks the whole file first, so that a load never stops half-way at a stray byte."""
    if asked:
        check_encoding(asked)
    certain = marked_encoding(first_bytes(path)) or asked
    line = _first_undecodable_line(path, certain or "utf-8")
    if line is None:
        return certain or "utf-8"
    if certain or _has_utf8_letters(path) or _first_undecodable_line(path, FALLBACK_ENCODING):
        raise ValidationError(
            f"{path.name}, line {line}, is not valid {certain or 'UTF-8'} text. "
            "Correct it, or name the file's encoding with --encoding."
        )
    warn(
        f"{path.name} is not Unicode (line {line}), so it was read as Windows-1252. "
        "If accents look wrong, name its code page with --encoding."
    )
    return FALLBACK_ENCODING


def check_empty_rows(path: Path, empty: int, rows: int) -> None:
    if empty > MOST_EMPTY_ROWS + 2 * (rows - empty):
        raise ValidationError(f"{path.name} has over {MOST_EMPTY_ROWS:,} empty rows. Remove them.")


def text_lines(path: Path, encoding: str) -> Iterator[str]:
    """Each line with its own line end, whichever kind that is."""
    with open_binary(path) as stream:
        text, empty, last = io.TextIOWrapper(stream, encoding, newline=""), 0, ""
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise ValidationError(
                    f"{path.name}, line {number}, is over {LONGEST_LINE:,} characters long."
                )
            if line[0] in _EMPTY and not line.lstrip(_EMPTY):
                check_empty_rows(path, empty := empty + 1, number)
            is_doubled, last = line == "\r\n" and last.endswith("\r"), line
            if is_doubled:  # CR CR LF is one line end, converted twice.
                continue
            # Joined files carry a mark at each join, and DOS ends a file with Ctrl-Z.
            yield line.lstrip("\ufeff").rstrip("\x1a")
