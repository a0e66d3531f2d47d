"""Importing and exporting a whole table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from catalog.marc.sequential import looks_sequential
from common.inputs import choose_encoding, first_text, text_lines
from common.paging import keyset_stream
from common.spreadsheets import csv_lines
from gateway.feed import ask_for_snapshots
from interop.files.fixed_width import Layout, read_line
from interop.files.loading import CREATED, UPDATED, Load, Result
from interop.files.rows import Reading, Row, Source
from interop.tables.base import Table
from interop.tables.embedded import read_embedded_items
from interop.tables.items import Items
from interop.tables.record_numbers import check_assumed_numbers
from interop.tables.side_files import SideFile
from interop.tables.sql_export import header_error, read_sql_export, sql_heading
from journal.actors import Channel, acting
from journal.models import SystemEvent
from journal.services import note_system_event
from journal.tracking import converting

_PADDED = re.compile(" {3}|[0-9]{8}")


def fixed_width_rows(path: Path, layouts: list[Layout], reading: Reading, prefix: str = "") -> Iterator[Row]:
    for number, line in enumerate(text_lines(path, choose_encoding(path, reading.encoding, reading.warn)), 1):
        if (text := line.rstrip("\r\n")) and not text.isspace():
            try:
                values: Any = read_line(text, layouts)
            except ValidationError as error:
                values = error
            yield Row(f"{prefix}line {number}", text + "\n", values)


def _may_be_fixed_width(start: str) -> bool:
    """False for a workbook, and for text that begins with headings or has no padded line near its top."""
    lines = [line for line in start.splitlines() if line.strip()][:20]
    if start.startswith("PK\x03\x04") or (
        lines and re.search("[,;|\t]", lines[0]) and not _PADDED.search(lines[0])
    ):
        return False
    return not lines or any(_PADDED.search(line) for line in lines)


class TableImport(Load):
    """A conversion: it generates no IDs or events, and logs only what it changes in rows that were here."""

    only_compares = False

    def __init__(
        self,
        reading: Reading,
        table: type[Table],
        side_file: SideFile | None = None,
        *,
        same_numbers: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(reading, **options)
        self.table, self.side_file, self.same_numbers = table(self), side_file or SideFile(), same_numbers
        self.is_sql_export = self.is_embedded = False
        self.subject, self.chunk_size = table.name.upper(), table.chunk_size

    def read(self, *paths: Path) -> Source:
        if isinstance(self.table, Items):
            if looks_sequential(first_text(paths[0])):
                self.is_embedded = True
                return read_embedded_items(paths[0], self.reading)
            rows = self._source(paths[0], replace(self.reading, warn=lambda sentence: None)).rows
            check_assumed_numbers(rows, self.side_file, self.same_numbers, self.reading.warn)
        return self._source(paths[0], self.reading)

    def _source(self, path: Path, reading: Reading) -> Source:
        table = type(self.table)
        if source := read_sql_export(path, table, reading):
            self.is_sql_export = True
            return source
        if not _may_be_fixed_width(first_text(path)):
            raise header_error(path, table)
        return Source(fixed_width_rows(path, table.layouts(), reading), ".seqaa")

    def store(self, rows: list[Row]) -> list[Result]:
        with converting(), acting(channel=Channel.IMPORT):
            results = self.table.store([row.values for row in rows])
        # With each chunk, so that neither a kill nor a snapshot in mid-import leaves a gateway unaware.
        if CREATED in results or UPDATED in results:
            ask_for_snapshots()
        return results

    def finish(self) -> None:
        with converting():
            self.table.finish()
        if self.counts[CREATED] or self.counts[UPDATED]:
            figures = f"{self.counts[CREATED]:,} rows created and {self.counts[UPDATED]:,} updated"
            note_system_event(SystemEvent.IMPORTED, f"{self.subject}: {figures}.", self.subject)


def exported_instances(table: Table) -> Iterator[Any]:
    return keyset_stream([table.exported()], table.export_order)


def fixed_width_lines(
    table: Table,
    layout: Layout,
    reject: Callable[[str], None],
    warn: Callable[[str], None] = lambda sentence: None,
) -> Iterator[str]:
    """Text is cut to its column. A key that does not fit is never cut: its row is left out and reported."""
    widths = {column.name: column.width for column in layout.columns}
    for instance in exported_instances(table):
        values = table.to_row(instance)
        if long := next(
            (name for name in table.key_columns if len(values[name].encode()) > widths[name]), None
        ):
            advice = "--layout 22" if table.newer and layout is not table.newer else "--format csv"
            reject(
                f"{table.label(long)} “{values[long]}” does not fit in {widths[long]} bytes. Try {advice}."
            )
        else:
            for name in (name for name in table.told_columns if len(values[name].encode()) > widths[name]):
                warn(
                    f"{table.label(name)} of row {instance.pk} was cut to {widths[name]} bytes. Try --format csv."
                )
            yield layout.join(values) + "\n"


def csv_export_lines(table: Table) -> Iterator[str]:
    """With every column that an import kept, which a fixed-width layout has no room for."""
    columns = dict(table.blanks())
    for kept in (
        table.exported()
        .filter(aleph_columns__isnull=False)
        .values_list("aleph_columns", flat=True)
        .iterator()
    ):
        columns.update({name: "" for name in kept if name not in columns})
    rows = ((columns | table.to_row(instance)).values() for instance in exported_instances(table))
    return csv_lines([sql_heading(type(table), name) for name in columns], rows)
