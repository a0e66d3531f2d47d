"""The sheets of an XLSX workbook as rows of text."""

import io
import re
import shutil
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError

from common.inputs import LONGEST_ELEMENT, check_empty_rows
from interop.files.spellings import NO_STORED_VALUE

LARGEST_UNPACKED = 512 << 20
_LARGEST_TEXTS, _LARGEST_OTHER_PART = 100 << 20, 20 << 20  # These are held in memory.
_PIECE_STARTS = re.compile(rb"[<:](?:row|si)[ >]")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
# Number formats that say something: those of money, and those of a number with leading zeros, such as a ZIP code.
_TWO_DECIMALS, _PADDED = re.compile(r"0\.00(?![0#%E])"), re.compile(r"(?:\[<=9+\])?(0+)(?:;.*)?")

Sheet = tuple[str, Callable[[], Iterator[list[str]]]]


@contextmanager
def _understood(path: Path) -> Iterator[None]:
    """openpyxl meets a damaged part with whatever error comes first."""
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, TypeError,
            AttributeError, ArithmeticError, OSError, RuntimeError) as error:  # fmt: skip
        raise ValidationError(
            f"{path.name} is damaged, or is not an XLSX workbook. Save it again as XLSX or CSV."
        ) from error


def _has_formulas(part: IO[bytes], path: Path) -> bool:
    """Reads a sheet or the shared texts once, and refuses a row or a text that would not fit in memory."""
    stretch, found, tail = 0, False, b""
    while block := part.read(1 << 20):
        stretch = 0 if _PIECE_STARTS.search(block) else stretch + len(block)
        if stretch > LONGEST_ELEMENT:
            raise ValidationError(f"{path.name} has a row or a cell of over {LONGEST_ELEMENT:,} bytes.")
        found = found or ((b"<f" in tail + block or b":f" in block) and bool(_FORMULA.search(tail + block)))
        tail = block[-2:]
    return found


def _checked(path: Path) -> tuple[bytes, bool]:
    """The workbook, and whether it has formulas."""
    content, formulas = io.BytesIO(path.read_bytes()), False
    with zipfile.ZipFile(content) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            raise ValidationError(
                f"{path.name} unpacks to more than {LARGEST_UNPACKED >> 20} MB. Save it as CSV."
            )
        for part in archive.infolist():
            is_sheet, is_texts = "worksheets/" in part.filename, "sharedstrings" in part.filename.lower()
            most = _LARGEST_TEXTS if is_texts else _LARGEST_OTHER_PART
            if not is_sheet and part.filename.endswith((".xml", ".rels")) and part.file_size > most:
                raise ValidationError(
                    f"{path.name} has over {most >> 20} MB in {part.filename}. Save it as CSV."
                )
            if is_sheet or is_texts:
                formulas |= _has_formulas(archive.open(part), path)
    return content.getvalue(), formulas


def _open(content: bytes, values: bool) -> Any:
    from openpyxl import load_workbook  # Slow to import, and seldom needed.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
        plain = re.sub(
            rb"<((?:\w+:)?)fill\s*(?:/>|></\1fill>)", rb"<\1fill><\1patternFill/></\1fill>", styles
        )
        if plain != styles:  # Some programs write an empty fill, which Excel takes and openpyxl does not.
            with zipfile.ZipFile(mended := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
                for name in archive.namelist():
                    with copy.open(name, "w") as part:
                        shutil.copyfileobj(
                            io.BytesIO(plain) if name == "xl/styles.xml" else archive.open(name), part
                        )
            content = mended.getvalue()
    return load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)


def _text(cell: Any, as_written: Any) -> str:
    value = cell.value
    if value is None:
        is_formula = as_written is not None and as_written.data_type == "f"
        return NO_STORED_VALUE if is_formula and cell.data_type != "str" else ""
    if isinstance(value, str):
        return _ESCAPED.sub(_unescaped, value).replace("\r\n", "\n") if "_x" in value else value
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not abs(value) < 10**15:
            return f"{value:E}"  # Excel keeps 15 digits, so this one is already damaged.
        shown_as = cell.number_format or ""
        if _TWO_DECIMALS.search(shown_as):
            return str(Decimal(str(value)).quantize(Decimal("0.01"), ROUND_HALF_UP))
        digits = len(padded[1]) if (padded := _PADDED.fullmatch(shown_as)) else 0
        return str(int(value)).zfill(digits) if value == int(value) else str(round(value, 10))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _unescaped(found: re.Match[str]) -> str:
    return found[0] if 0xD800 <= int(found[1], 16) <= 0xDFFF else chr(int(found[1], 16))


def _rows(path: Path, sheet: Any, formulas: Any) -> Iterator[list[str]]:
    for one in filter(None, (sheet, formulas)):
        one.reset_dimensions()
    pairs, empty = zip(sheet.iter_rows(), formulas.iter_rows() if formulas else repeat(()), strict=False), 0
    with _understood(path):
        for number, (values, written) in enumerate(pairs, 1):
            if not any(cells := list(map(_text, values, written or repeat(None)))):
                check_empty_rows(path, empty := empty + 1, number)
            yield cells


def sheets(path: Path) -> list[Sheet]:
    """Each one's name, and a function that gives its rows from the first."""
    # About styles and extensions, which do not matter here.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _understood(path):
        content, has_formulas = _checked(path)
        book, written = _open(content, values=True), _open(content, values=False) if has_formulas else None
        return [
            (one.title, partial(_rows, path, one, written and written[one.title])) for one in book.worksheets
        ]
