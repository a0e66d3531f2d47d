"""The CSV, TSV or XLSX of an SQL export, read into the same columns as a fixed-width file."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from django.core.exceptions import ValidationError

from interop.files.fixed_width import Column, Layout
from interop.files.rows import Reading, Source, bad
from interop.files.spellings import (
    is_date_serial,
    read_amount,
    read_date,
    read_date_and_time,
    read_id,
    read_time,
)
from interop.files.tabular import heading_key, read_table
from interop.tables.base import Table, Values
from interop.tables.codecs import write_day

_AMOUNTS = ("SUM", "CASH-LIMIT", "VAT-SUM", "NET-SUM")
# Aleph's own sums have leading zeros, until a spreadsheet saves them.
_BARE_NUMBER = re.compile(r"[1-9][0-9]*")


def sql_heading(table: type[Table], column: str) -> str:
    return (
        f"{table.name}_{column}".upper().replace("-", "_")
        if column == column.upper() and "_" not in column
        else column
    )


def read_sql_export(path: Path, table: type[Table], reading: Reading) -> Source | None:
    columns = {column.name: column for column in table.layouts()[-1].columns}

    run_together = {name.replace("-", ""): name for name in columns} | table.plain_headings

    def naming(heading: str) -> str | None:
        key = heading_key(heading)
        name = key.removeprefix(f"{table.name}_").upper().replace("_", "-")
        if known := run_together.get(name.replace("-", "")):
            return known
        return name if name in table.joined or (key.startswith(f"{table.name}_") and len(key) < 40) else None

    @cache
    def has_decimals(name: str) -> bool:
        again = read_table(path, naming, replace(reading, warn=lambda sentence: None))
        cells = (
            row.values.get(name, "") for row in (again or Source([])).rows if isinstance(row.values, dict)
        )
        if not (found := any("." in text or "," in text for text in cells)):
            reading.warn(
                f"{table.name.upper()}-{name} is read in hundredths, as Aleph stores it: 450 is 4.50. "
                "For whole amounts, write two decimals."
            )
        return found

    def converted(cells: Values) -> Values:
        for name in _AMOUNTS:
            if _BARE_NUMBER.fullmatch(text := cells.get(name, "").strip()) and has_decimals(name):
                raise bad(
                    f"{table.name.upper()}-{name}",
                    f"“{text}” could be hundredths or a whole amount, since other rows have decimals. "
                    "Write it with two decimals.",
                )
        return _values(cells, table, columns, reading)

    source = read_table(path, naming, reading, keep_unknown=True)
    if source:
        present = {part for name in source.columns for part in table.joined.get(name, (name,))}
        if not all(present & set(need.split(" or ")) for need in table.needed):
            raise header_error(path, table)
    return source and source.converted(converted)


def header_error(path: Path, table: type[Table]) -> ValidationError:
    needed = ", ".join(table.needed).lower().replace("-", "_")
    return ValidationError(
        f"{path.name} is not in Aleph's fixed-width layout, and its header lacks columns that {table.name.upper()} "
        f"needs: {needed}. Aleph's own names, such as {table.name.upper()}_REC_KEY, will do too."
    )


def _values(cells: Values, table: type[Table], columns: dict[str, Column], reading: Reading) -> Values:
    values, cells = (
        {},
        {name: cells[other] for name, other in table.stand_ins.items() if other in cells} | cells,
    )
    for name, parts in table.joined.items():
        if (text := cells.get(name)) and "DATE" in parts[0] and _is_spelled_date(text):
            cells[parts[0]] = cells.pop(name)
        elif text:
            values.update(_split(read_id(text, name), [columns[part] for part in parts]))
    for name, text in cells.items():
        if name in columns and (text or name not in values):
            values[name] = _spelled_as_in_a_file(text, columns[name], f"{table.name.upper()}-{name}", reading)
        elif name not in table.joined and (text or name.endswith("-BARCODE")):
            values.setdefault(name, text)
    for name, clock in _clock_columns(table.layouts()[-1]).items():
        if _is_spelled_date(text := cells.get(name, "")):
            field = f"{table.name.upper()}-{name}"
            day, time = read_date_and_time(text, field, reading.date_order)
            digits = f"{time:%H%M%S}"[: columns[clock].width] if time else ""
            if digits.strip("0") and values.get(clock, "").strip("0") not in ("", digits.strip("0")):
                raise bad(field, f"Its time differs from that in {clock}.")
            values |= {name: write_day(day)} | ({clock: digits} if digits.strip("0") else {})
    if values.get("CREDIT-DEBIT") == "D" and re.match(r"\D*[-−]", cells.get("SUM", "")):
        raise bad(f"{table.name.upper()}-SUM", "It is negative, though CREDIT-DEBIT says that it is a debit.")
    return values


@cache
def _clock_columns(layout: Layout) -> dict[str, str]:
    """For each date, the column that holds its time of day."""
    names = [column.name for column in layout.columns]
    pairs = (
        (name, name.replace("DATE", word)) for name in names if "DATE" in name for word in ("HOUR", "TIME")
    )
    return {name: clock for name, clock in pairs if clock in names}


def _is_spelled_date(text: str) -> bool:
    text = text.strip().removesuffix(".0")
    return bool(text) and (not text.isdigit() or is_date_serial(text))


def _split(text: str, parts: list[Column]) -> Values:
    widths = [part.width for part in parts]
    if parts[0].name == "KEY-TYPE" and len(text) <= 27:
        widths[1] = 20  # Before Aleph 22.
    elif parts[0].name == "ADDRESS-0" and len(text) <= 250 and text[49:50] == " " and text[50:200].strip():
        widths = [50] * len(parts)
    elif text.isdigit() and all(part.kind == "n" for part in parts):
        # A spreadsheet drops leading zeros; a date alone lacks the time at its end.
        text = text.ljust(sum(widths), "0") if "DATE" in parts[0].name else text.zfill(sum(widths))
    # Oracle pads to bytes, which leaves a text with accents shorter than its columns.
    in_bytes = not text.isascii() and _ends_columns_cleanly(text.encode(), widths)
    rest: bytes | str = text.encode() if in_bytes else text
    values = {}
    for part, width in zip(parts, widths, strict=True):
        piece, rest = rest[:width], rest[width:]
        values[part.name] = (piece if isinstance(piece, str) else piece.decode(errors="ignore")).rstrip()
    return values


def _ends_columns_cleanly(data: bytes, widths: list[int]) -> bool:
    pieces = [data[sum(widths[:at]) : sum(widths[: at + 1])] for at in range(len(widths))]
    return len(data) <= sum(widths) and not any(piece.startswith(b" ") and piece.strip() for piece in pieces)


def _spelled_as_in_a_file(text: str, column: Column, field: str, reading: Reading) -> str:
    if column.name not in _AMOUNTS and (column.kind or column.name in ("ID", "KEY-DATA", "BARCODE")):
        text = read_id(text.strip(), field)
    if column.kind == "n" and column.width == 8 and _is_spelled_date(text):
        text = write_day(read_date(text, field, reading.date_order))
    elif column.name in _AMOUNTS and text and not text.isdigit():
        text = str(abs(read_amount(text, field)))
    elif column.kind == "n" and ":" in text and re.search("HOUR|TIME$", column.name):
        text = f"{read_time(text, field):%H%M%S}"[: column.width]
    if len(text) > column.width:
        raise bad(field, f"It has {len(text)} characters, and the column holds {column.width}.")
    is_padded = column.kind == "n" or (column.kind == "c" and text.isdigit())
    return text.zfill(column.width) if is_padded else text
