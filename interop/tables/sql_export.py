"""The CSV, TSV or XLSX of an SQL export, read into the same columns as a fixed-width file."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from interop.files.fixed_width import Column
from interop.files.rows import Reading, Source, bad
from interop.files.spellings import read_amount, read_date, read_id
from interop.files.tabular import heading_key, read_table
from interop.tables.base import Table, Values
from interop.tables.codecs import write_day

_AMOUNTS = ("SUM", "CASH-LIMIT", "VAT-SUM", "NET-SUM")
_BARE_NUMBER = re.compile(
    r"[1-9][0-9]*"
)  # Aleph's own sums have leading zeros, until a spreadsheet saves them.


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
        name = run_together.get(name.replace("-", ""), name)
        is_ours = (
            name in columns or name in table.joined or (key.startswith(f"{table.name}_") and len(key) < 40)
        )
        return name if is_ours else None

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
    return source and source.converted(converted)


def _values(cells: Values, table: type[Table], columns: dict[str, Column], reading: Reading) -> Values:
    values = {}
    for name, parts in table.joined.items():
        if text := cells.get(name):
            values.update(_split(read_id(text, name), [columns[part] for part in parts]))
    for name, text in cells.items():
        if name in columns and (text or name not in values):
            values[name] = _spelled_as_in_a_file(text, columns[name], f"{table.name.upper()}-{name}", reading)
        elif name not in table.joined and text:
            values.setdefault(name, text)
    return values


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
    if column.kind == "n" and text and not text.isdigit():
        if column.name in _AMOUNTS:
            text = str(abs(read_amount(text, field)))
        elif column.width == 8:
            text = write_day(read_date(text, field, reading.date_order))
    if len(text) > column.width:
        raise bad(field, f"It has {len(text)} characters, and the column holds {column.width}.")
    is_padded = column.kind == "n" or (column.kind == "c" and text.isdigit())
    return text.zfill(column.width) if is_padded else text
