"""The one reader of CSV, TSV and XLSX: it finds the separator and the header, and gives each row by column."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from common.inputs import LONGEST_LINE, choose_encoding, first_bytes, text_lines
from interop.files.rows import Reading, Row, Source
from interop.files.spellings import refuse_error_values
from interop.files.workbooks import sheets

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50
_NULLS = frozenset(["NULL", "(null)", "[NULL]", "\\N"])  # As database clients write a missing value.

# Gives a heading's own name for the column, or None if it is not one that the loader knows.
Naming = Callable[[str], str | None]
Cells = tuple[int, list[str] | ValidationError, str]  # A line number, its cells, and the line itself.


def heading_key(heading: str) -> str:
    """`Expires On`, `expires-on` and `expiresOn` are all `expires_on`."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", heading).lower()).strip("_")


def _clean(cell: str) -> str:
    if found := re.fullmatch(r'="(.*)"|\'([0-9=+@-].*)', cell := cell.rstrip()):
        cell = found[1] or found[2] or ""  # The two ways of making a spreadsheet keep text as text.
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell.replace("\u200b", ""))


def _as_line(cells: list[str], separator: str) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter=separator, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _text_cells(path: Path, encoding: str, separator: str) -> Iterator[Cells]:
    lines, consumed, number, width = text_lines(path, encoding), list[str](), 1, 0

    def continued(first: str) -> Iterator[str]:
        yield first
        for line in islice(lines, 200):
            consumed.append(line)
            yield line

    for line in lines:
        if line.isspace():
            number += 1
            continue
        consumed[:] = [line]
        cells: list[str] | ValidationError = line.rstrip("\r\n").split(separator)
        assert isinstance(cells, list)
        # An SQL export leaves quotation marks as they are, so a full line of tabs is taken at its word.
        if '"' in line and (separator != "\t" or len(cells) != width or _has_quoted_cell(cells)):
            try:
                cells = next(
                    csv.reader(continued(line), delimiter=separator, skipinitialspace=separator != "\t")
                )
                if len(consumed) > 1 and "".join(consumed).count('"') % 2:
                    raise csv.Error
            except csv.Error:
                cells = ValidationError(
                    f"A quotation mark is never closed, so {len(consumed)} lines were left out."
                )
        width = max(width, len(cells)) if isinstance(cells, list) and number <= _HEADER_WITHIN else width
        yield number, cells, "".join(consumed).rstrip("\r\n") + "\n"
        number += len(consumed)


def _has_quoted_cell(cells: list[str]) -> bool:
    return any(re.fullmatch(r'"(?:[^"]|"")*"', cell) for cell in cells)


def _sheet_cells(rows: Callable[[], Iterator[list[str]]]) -> Iterator[Cells]:
    for number, cells in enumerate(rows(), 1):
        if any(cells):
            line = _as_line(cells, ",")
            too_long = len(line) > LONGEST_LINE
            yield (
                number,
                ValidationError(f"It is over {LONGEST_LINE:,} characters long.") if too_long else cells,
                line,
            )


def _find_header(rows: Iterator[Cells], naming: Naming) -> tuple[int, int]:
    """How many known columns the best candidate has, and its line."""
    scores = [
        (len({naming(_clean(cell)) for cell in cells} - {None}), -number)
        for number, cells, _ in islice(rows, _HEADER_WITHIN)
        if isinstance(cells, list)
    ]
    known, line = max(scores, default=(0, 0))
    return known, -line


def read_table(
    path: Path, naming: Naming, reading: Reading, *, keep_unknown: bool = False, least: int = 2
) -> Source | None:
    """None if no line near the top has at least `least` known headings."""
    start = first_bytes(path, 8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValidationError(f"{path.name} is an old or encrypted Excel file. Save it as XLSX or CSV.")
    warnings: list[str] = []
    if is_workbook := start.startswith(b"PK\x03\x04"):
        candidates = [(name, partial(_sheet_cells, rows)) for name, rows in sheets(path)]
    else:
        encoding = choose_encoding(path, reading.encoding, warnings.append)
        candidates = [(one, partial(_text_cells, path, encoding, one)) for one in _SEPARATORS]
    found = [(*_find_header(rows(), naming), name, rows) for name, rows in candidates]
    if not (found := [one for one in found if one[0] >= least]):
        return None
    _, line, name, rows = max(found, key=lambda one: one[0])
    if is_workbook and len(found) > 1:
        raise ValidationError(
            f"{path.name} has several sheets that could be meant. Save the right one on its own."
        )
    if is_workbook and (
        others := [title for title, cells in candidates if title != name and next(cells(), None)]
    ):
        warnings.append(f"Only the sheet {name} is read, and not {', '.join(others)}.")
    for warning in warnings:
        reading.warn(warning)
    body = (row for row in rows() if row[0] >= line)
    _, headings, header_line = next(body)
    assert isinstance(headings, list)
    columns = _columns([_clean(one).strip() for one in headings], naming, reading, keep_unknown)
    return Source(
        _without_nulls(_rows(body, columns, headings, reading.warn if is_workbook else None), reading),
        ".tsv" if name == "\t" else ".csv",
        "\ufeff" + header_line,
        columns=frozenset(filter(None, columns)),
        unused=tuple(heading for heading, name in zip(headings, columns, strict=False) if not name),
    )


def _columns(headings: list[str], naming: Naming, reading: Reading, keep_unknown: bool) -> list[str | None]:
    while not headings[-1]:
        headings.pop()
    columns = [naming(heading) or (heading if keep_unknown and heading else None) for heading in headings]
    if twice := [
        heading for heading, name in zip(headings, columns, strict=True) if name and columns.count(name) > 1
    ]:
        raise ValidationError(f"The columns {' and '.join(twice)} mean the same. Keep one of them.")
    if unused := [heading for heading, name in zip(headings, columns, strict=True) if heading and not name]:
        reading.warn(f"These columns are not used: {', '.join(unused)}.")
    if kept := [heading for heading in headings if keep_unknown and heading and not naming(heading)]:
        reading.warn(f"These are not Aleph's columns, so they are only kept for export: {', '.join(kept)}.")
    return columns


def _rows(
    body: Iterator[Cells],
    columns: list[str | None],
    headings: list[str],
    of_spare_cells: Callable[[str], None] | None,
) -> Iterator[Row]:
    """In a sheet, a cell past the header is a remark. In text it shows that the columns have slipped."""
    # A cell's leading blank may be data, unless the header shows that one follows every separator.
    is_spaced = all(heading.startswith(" ") for heading in headings[1:])
    for number, cells, raw in body:
        values: Any = cells
        if isinstance(cells, list):
            if cells == headings or not "".join(cells).strip():
                continue
            cells = [cell.lstrip() for cell in cells] if is_spaced else cells
            values = {name: _clean(cell) for name, cell in zip(columns, cells, strict=False) if name}
            try:
                if any(cell.strip() for cell in cells[len(columns) :]):
                    if not of_spare_cells:
                        raise ValidationError(
                            f"It has {len(cells)} cells, but the header has {len(columns)}."
                        )
                    of_spare_cells(f"line {number}: Its cells past the last heading are not used.")
                if "\x00" in raw:
                    raise ValidationError("It holds a NUL character.")
                refuse_error_values(values)
            except ValidationError as error:
                values = error
        yield Row(f"line {number}", raw, values)


def _without_nulls(rows: Iterator[Row], reading: Reading) -> Iterator[Row]:
    told = set[str]()
    for row in rows:
        if isinstance(row.values, dict) and not _NULLS.isdisjoint(row.values.values()):
            for name in [name for name, cell in row.values.items() if cell in _NULLS]:
                if name not in told:
                    told.add(name)
                    reading.warn(f"In the column {name}, “{row.values[name]}” is read as an empty cell.")
                row.values[name] = ""
        yield row


def read_named_columns(path: Path, aliases: dict[str, tuple[str, ...]], reading: Reading) -> Source | None:
    """For a file made by people: each of our columns has several usual headings, and cells are trimmed."""
    names = {alias.replace("_", ""): name for name, others in aliases.items() for alias in (name, *others)}
    source = read_table(path, lambda heading: names.get(heading_key(heading).replace("_", "")), reading)
    if source:
        source.rows = (
            row._replace(values={name: cell.strip() for name, cell in row.values.items() if cell.strip()})
            if isinstance(row.values, dict)
            else row
            for row in source.rows
        )
    return source
