"""A site's stored rows, and what became of them."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from tests.harness.site import Site

Row = dict[str, object]
# By table, and then by primary key.
Tables = dict[str, dict[object, Row]]

# Each gives a table, a column, whether it is the primary key, and whether it is JSON held as text.
_SQLITE_COLUMNS = """
    SELECT t.name, c.name, c.pk, instr(t.sql, 'JSON_VALID("' || c.name || '")')
    FROM sqlite_master t, pragma_table_info(t.name) c
    WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'
"""
_POSTGRESQL_COLUMNS = """
    SELECT t.relname, c.attname, c.attnum = ANY(i.indkey), false
    FROM pg_class t JOIN pg_attribute c ON c.attrelid = t.oid JOIN pg_index i ON i.indrelid = t.oid
    WHERE t.relnamespace = 'public'::regnamespace AND i.indisprimary AND c.attnum > 0 AND NOT c.attisdropped
"""


@dataclass(frozen=True)
class Intended:
    """Columns that an upgrade changes on purpose, in the released rows that `where` picks."""

    table: str
    columns: list[str]
    where: Callable[[Row], bool] = lambda row: True


def read_tables(site: Site) -> Tables:
    """By SQL, so that no version's models stand between the test and what is stored."""
    columns = site.sql(_POSTGRESQL_COLUMNS if site.env.get("DATABASE_URL") else _SQLITE_COLUMNS)
    # A backup holds the library, and not the record of when its tables were made.
    tables = {table for table, *_ in columns} - {"django_migrations"}
    return {table: _read(site, table, [one[1:] for one in columns if one[0] == table]) for table in tables}


def _read(site: Site, table: str, columns: list[tuple[str, bool, bool]]) -> dict[object, Row]:
    names = ", ".join(f'"{name}"' for name, _, _ in columns)
    (key,) = (name for name, is_key, _ in columns if is_key)
    rows = (
        {
            name: json.loads(value) if is_json and isinstance(value, str) else value
            for (name, _, is_json), value in zip(columns, values, strict=True)
        }
        for values in site.sql(f'SELECT {names} FROM "{table}"')
    )
    return {row[key]: row for row in rows}


def losses(before: Tables, after: Tables, intended: Iterable[Intended] = ()) -> list[str]:
    """What is gone or changed. New tables, columns and rows are welcome."""
    found = []
    for table, rows in sorted(before.items()):
        if table in after:
            found += _losses_in(table, rows, after[table], [one for one in intended if one.table == table])
        else:
            found.append(f"{table} is gone")
    return found


def _losses_in(
    table: str, before: dict[object, Row], after: dict[object, Row], intended: list[Intended]
) -> Iterator[str]:
    for key, row in before.items():
        if key not in after:
            yield f"{table} {key} is gone"
            continue
        for column, value in row.items():
            if column not in after[key]:
                yield f"{table} {key}: {column} is gone"
            elif after[key][column] != value and not any(
                column in one.columns and one.where(row) for one in intended
            ):
                yield f"{table} {key}: {column} was {value!r}, and is {after[key][column]!r}"
