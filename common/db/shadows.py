"""A transaction that is always rolled back, and that no other writer ever waits for.

Before the first write to a table, a temporary copy is made under the same name. Both databases look among the
temporary tables first, so every later statement meets the copy, with its indexes and its unique constraints.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from django.db import connection, connections, transaction
from django.db.models import QuerySet

_WRITE = re.compile(r'\s*(?:INSERT (?:OR IGNORE )?INTO|UPDATE|DELETE FROM) "?(\w+)')
_ROW_LOCK = re.compile(r' FOR (?:NO KEY )?UPDATE(?: OF [\w"]+(?:, [\w"]+)*)?(?: NOWAIT| SKIP LOCKED)?')
_FOREIGN_KEY = re.compile(r' REFERENCES "\w+" \("\w+"\) DEFERRABLE INITIALLY DEFERRED')


def _copy_in_sqlite(cursor: Any, table: str) -> None:
    cursor.execute(
        "SELECT type, sql FROM main.sqlite_master WHERE tbl_name = %s AND sql IS NOT NULL ORDER BY type = 'index'",
        [table],
    )
    for kind, sql in cursor.fetchall():
        if kind == "table":
            cursor.execute(_FOREIGN_KEY.sub("", sql).replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
            cursor.execute(f'INSERT INTO temp."{table}" SELECT * FROM main."{table}"')
        elif kind == "index":
            cursor.execute(sql.replace("INDEX ", "INDEX temp.", 1))


def _copy_in_postgresql(cursor: Any, table: str) -> None:
    cursor.execute("SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = %s::regclass", [table])
    original = f'{cursor.fetchone()[0]}."{table}"'
    cursor.execute(f'CREATE TEMP TABLE "{table}" (LIKE {original} INCLUDING ALL)')
    cursor.execute(f'INSERT INTO pg_temp."{table}" SELECT * FROM {original}')
    cursor.execute(
        "SELECT setval(pg_get_serial_sequence(%(copy)s, attname), "
        "pg_sequence_last_value(pg_get_serial_sequence(%(original)s, attname)::regclass)) "
        "FROM pg_attribute WHERE attrelid = %(copy)s::regclass AND attidentity <> ''",
        {"copy": f'pg_temp."{table}"', "original": original},
    )


class Shadows:
    def __init__(self) -> None:
        self.tables: set[str] = set()
        self.is_copying = False

    def __call__(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if self.is_copying:
            return execute(sql, *rest)
        if (written := _WRITE.match(sql)) and written[1] not in self.tables:
            self.tables.add(written[1])
            self._copy_missing()
        result = execute(_ROW_LOCK.sub("", sql) if " FOR " in sql else sql, *rest)
        if sql.startswith("ROLLBACK TO"):
            self._copy_missing()  # At once, so that the next failed row does not take them away again.
        return result

    def _copy_missing(self) -> None:
        is_sqlite, self.is_copying = connection.vendor == "sqlite", True
        try:
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT name FROM sqlite_temp_master"
                    if is_sqlite
                    else "SELECT relname FROM pg_class WHERE relnamespace = pg_my_temp_schema()"
                )
                for table in self.tables - {name for (name,) in cursor.fetchall()}:
                    (_copy_in_sqlite if is_sqlite else _copy_in_postgresql)(cursor, table)
        finally:
            self.is_copying = False


@contextmanager
def _without_write_lock() -> Iterator[None]:
    connection.ensure_connection()
    database: Any = connection
    usual, database.transaction_mode = getattr(database, "transaction_mode", None), "DEFERRED"
    try:
        with transaction.atomic():
            yield
    finally:
        database.transaction_mode = usual


@contextmanager
def shadow_transaction() -> Iterator[None]:
    with _without_write_lock():
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                # This makes a temporary list of the highest keys, which hides the real one.
                cursor.execute("CREATE TEMP TABLE shadow (id integer PRIMARY KEY AUTOINCREMENT)")
                cursor.execute("INSERT INTO temp.sqlite_sequence SELECT * FROM main.sqlite_sequence")
            else:
                # The copies never get statistics, and without them each look-up would read a whole table.
                cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
        with connection.execute_wrapper(Shadows()):
            yield
        transaction.set_rollback(True)


def is_shadowed() -> bool:
    return any(isinstance(wrapper, Shadows) for wrapper in connection.execute_wrappers)


def exists_by_now(rows: QuerySet[Any]) -> bool:
    """Sees what others have committed, which a shadow transaction on SQLite does not."""
    if not (is_shadowed() and connection.vendor == "sqlite"):
        return rows.exists()
    with closing(connections.create_connection("default")) as other, other.cursor() as cursor:
        cursor.execute(*rows.values("pk")[:1].query.sql_with_params())
        return cursor.fetchone() is not None
