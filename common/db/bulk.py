"""Writing rows without the ORM's cost per value."""

import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, TypeVar

import orjson
from django.db import connection
from django.db.models import Model
from django.db.models.base import ModelState

from common.batches import batched
from common.db.shadows import is_shadowed
from common.db.statements import Statement, run_together

M = TypeVar("M", bound=Model)

_COPY_FROM_ROWS = 20


def _encode_json(value: object) -> str:
    try:
        return orjson.dumps(value).decode()
    except TypeError:  # Such as a key that is a number.
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


@lru_cache(maxsize=256)
def _in_utc(moment: datetime, fold: int) -> str:
    """`fold` is in the key because the two halves of a repeated hour compare equal."""
    return str(moment.astimezone(UTC).replace(tzinfo=None))


_ADAPTERS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "postgresql": {"JSONField": _encode_json},
    "sqlite": {
        "JSONField": _encode_json,
        "DateTimeField": lambda moment: _in_utc(moment, moment.fold),
        "DateField": str,
        "TimeField": str,
        "UUIDField": attrgetter("hex"),
    },
}


@cache
def _plan(
    model: type[Model], vendor: str, keyed: bool
) -> tuple[str, Any, list[tuple[int, Callable[[Any], Any]]]]:
    fields = [field for field in model._meta.concrete_fields if keyed or not field.primary_key]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in fields)})"
    adapters = [
        (index, adapter)
        for index, field in enumerate(fields)
        if (adapter := _ADAPTERS[vendor].get(field.get_internal_type()))
    ]
    # The key is read once more, because a getter of one name would not give a tuple.
    return target, attrgetter(*(field.attname for field in fields), "pk"), adapters


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, Any], list[Any]]:
    fields = model._meta.concrete_fields
    computed = [field for field in fields if field.has_default() and callable(field.default)]
    return {field.attname: field.get_default() for field in fields if field not in computed}, computed


def build(model: type[M], values: dict[str, Any]) -> M:
    """`model(**values)` at a tenth of the cost, for plain columns by their attribute names."""
    fixed, computed = _defaults(model)
    instance = model.__new__(model)
    instance.__dict__ = {**fixed, **values, "_state": ModelState()}
    for field in computed:
        if field.attname not in values:
            setattr(instance, field.attname, field.get_default())
    return instance


def _as_rows(instances: Sequence[Model]) -> tuple[str, list[list[Any]]]:
    target, values_of, adapters = _plan(type(instances[0]), connection.vendor, instances[0].pk is not None)
    rows = [list(values_of(instance)[:-1]) for instance in instances]
    for index, adapter in adapters:
        for row in rows:
            if row[index] is not None:
                row[index] = adapter(row[index])
    return target, rows


def _insert(target: str, width: int) -> str:
    return f"INSERT INTO {target} VALUES ({', '.join(['%s'] * width)})"


def insert_all(*groups: Iterable[Model]) -> None:
    """Insert instances as they are: no signals, and no automatic key is read back. Each group is of one model.

    PostgreSQL stores a long group while the rest of it is being made, so making it must not use the database.
    """
    few: list[Statement] = []
    for group in groups:
        parts = map(_as_rows, batched(group, _COPY_FROM_ROWS))
        target, first = next(parts, ("", []))
        rows = itertools.chain(first, (row for _, later in parts for row in later))
        if not first:
            continue
        if connection.vendor == "sqlite" or is_shadowed():  # COPY would go past the shadows.
            with connection.cursor() as cursor:
                cursor.executemany(_insert(target, len(first[0])), list(rows))
        elif len(first) < _COPY_FROM_ROWS:
            few += [(_insert(target, len(row)), row) for row in first]
        else:
            _copy(target, rows)
    if few:
        run_together(few)


def _copy(target: str, rows: Iterable[list[Any]]) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def give_keys(instances: Sequence[Model]) -> None:
    """The next automatic keys, inside a transaction, for instances of one model that `insert_all` will store."""
    model = type(instances[0])
    if connection.vendor == "sqlite":
        keys: Iterable[int] = itertools.count(last_key(model) + 1)
    else:
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT nextval(s) FROM CAST(pg_get_serial_sequence(%s, %s) AS regclass) AS s, generate_series(1, %s)",
                [model._meta.db_table, model._meta.pk.column, len(instances)],
            )
            keys = [key for (key,) in cursor.fetchall()]
    for instance, key in zip(instances, keys, strict=False):
        instance.pk = key


def lock_row(model: type[Model], key: Any) -> None:
    """Until the commit. SQLite has one writer at a time, and needs none."""
    if key is not None and connection.features.has_select_for_update:
        with connection.cursor() as cursor:
            table, column = model._meta.db_table, model._meta.pk.column
            cursor.execute(f'SELECT 1 FROM "{table}" WHERE "{column}" = %s FOR NO KEY UPDATE', [key])


def delete_row(model: type[Model], key: Any) -> bool:
    """For a row that nothing refers to. Says whether there was one."""
    with connection.cursor() as cursor:
        cursor.execute(f'DELETE FROM "{model._meta.db_table}" WHERE "{model._meta.pk.column}" = %s', [key])
        return bool(cursor.rowcount)


def reserve_keys_through(model: type[Model], number: int) -> None:
    """Make automatic keys continue after this one, whether or not a row has it."""
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT setval(s, %s) FROM CAST(pg_get_serial_sequence(%s, %s) AS regclass) AS s "
                "WHERE COALESCE(pg_sequence_last_value(s), 0) < %s",
                [number, table, column, number],
            )
        else:
            cursor.execute("UPDATE sqlite_sequence SET seq = MAX(seq, %s) WHERE name = %s", [number, table])
            if not cursor.rowcount:
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, number])


def last_key(model: type[Model]) -> int:
    """The highest automatic key that is used or reserved."""
    table, column = model._meta.db_table, model._meta.pk.column
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT pg_sequence_last_value(CAST(pg_get_serial_sequence(%s, %s) AS regclass))",
                [table, column],
            )
        else:
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [table])
        return cursor.fetchone()[0] or 0
