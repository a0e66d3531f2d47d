"""Fixed-width lines. We write widths in bytes, and read bytes, characters or lines with their blanks trimmed."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from django.core.exceptions import ValidationError

from common.text import printable
from interop.files.spellings import refuse_error_values

REST = "REST"  # Whatever follows the last known column, in a layout that is open-ended.
_COLUMN = re.compile(r"([\w-]+) ([0-9]+)([nc]?)")


class Column(NamedTuple):
    name: str
    width: int
    kind: str  # "n" is a number, "c" is a two-character code, and "" is text.


def cut(text: str, width: int) -> str:
    """At most that many bytes, never splitting a character."""
    return text[:width] if text.isascii() else text.encode()[:width].decode(errors="ignore")


def _trimmed(text: str) -> str:
    """`rstrip(" ")`, which takes ten times as long as `rstrip()` on a wide column."""
    bare = text.rstrip()
    return bare if text.endswith(" " * (len(text) - len(bare))) else text.rstrip(" ")


class Layout:
    def __init__(self, spec: str, *, open_ended: bool = False) -> None:
        """`spec` is columns such as `ID 12, SEQUENCE 15n`."""
        self.spec, self.open_ended = spec, open_ended
        self.columns = [Column(name, int(width), kind) for name, width, kind in _COLUMN.findall(spec)]
        ends = list(accumulate(column.width for column in self.columns))
        self.width = ends[-1]
        self._slices = [
            (one.name, slice(end - one.width, end), one.width > 40)
            for one, end in zip(self.columns, ends, strict=True)
        ]

    def extended(self, spec: str) -> "Layout":
        return Layout(f"{self.spec}, {spec}")

    def split(self, line: str | bytes) -> dict[str, str]:
        """Raises UnicodeDecodeError if a column of bytes ends inside a character."""
        if isinstance(line, str):
            values = {
                name: _trimmed(line[part]) if wide else line[part].rstrip(" ")
                for name, part, wide in self._slices
            }
        else:
            values = {name: line[part].rstrip(b" ").decode() for name, part, _ in self._slices}
        if self.open_ended and (rest := line[self.width :]):
            values[REST] = rest if isinstance(rest, str) else rest.decode()
        return values

    def oddities(self, values: Mapping[str, str]) -> int:
        """Signs that the columns have slipped."""
        count = 0
        for name, width, kind in self.columns:
            if text := values[name]:
                count += not text.isdigit() or len(text) != width if kind == "n" else text[0] == " "
                count += (
                    len(text) != 2 if kind == "c" else kind == "" and len(text) == width > 4 and "   " in text
                )
        return count

    def join(self, values: Mapping[str, str]) -> str:
        parts = []
        for name, width, kind in self.columns:
            text = cut(printable(values.get(name, "0" * width if kind == "n" else "")), width)
            parts.append(text + " " * (width - (len(text) if text.isascii() else len(text.encode()))))
        return "".join(parts) + (values.get(REST, "") if self.open_ended else "")


def units_of(line: str) -> list[str | bytes]:
    """A line's widths may count bytes, or characters."""
    return [line] if line.isascii() else [line.encode(), line]


def read_line(line: str, layouts: Sequence[Layout]) -> dict[str, str]:
    """With the layout, narrowest first, and the unit of width that fit it best."""
    if "\x00" in line:
        raise ValidationError("It holds a NUL character.")
    values = _best_reading(line, layouts)
    if "#" in line or "Err:" in line:
        refuse_error_values(values)
    return values


def _best_reading(line: str, layouts: Sequence[Layout]) -> dict[str, str]:
    readings: list[tuple[int, bool, int, dict[str, str]]] = []
    for form in units_of(line):
        for layout in layouts:
            if len(form) > layout.width and not layout.open_ended and form[layout.width :].strip():
                continue
            try:
                values = layout.split(form)
            except UnicodeDecodeError:
                continue
            is_exact = len(form) == layout.width
            if is_exact and form is line and not readings:
                return values
            readings.append((layout.oddities(values), not is_exact, len(readings), values))
    if not readings:
        widths = " or ".join(str(layout.width) for layout in layouts)
        raise ValidationError(f"It is {len(line.encode())} bytes long, but this kind of line has {widths}.")
    return min(readings)[-1]
