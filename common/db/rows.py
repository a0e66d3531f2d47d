"""Rows as the database has them, alike on every database. In SQL, because the ORM would double a save's cost."""

import json
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Model

from common.batches import batched
from common.db.statements import any_of

# By field name, with the key also as `pk`. A foreign key's value is the plain key.
Row = dict[str, Any]
Key = int | str

ROWS_AT_ONCE = 5000


class Parent(NamedTuple):
    """A row to read and lock along with each of its parts."""

    field: str
    columns: tuple[str, ...]


def _aware(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


_READERS: dict[str, Callable[[Any], Any]] = {"JSONField": json.loads, "DateTimeField": _aware}


class _Plan(NamedTuple):
    select: str
    names: list[str]
    readers: list[tuple[str, Callable[[Any], Any]]]


@cache
def _plan(model: type[Model], parent: Parent | None) -> _Plan:
    meta, fields = model._meta, model._meta.concrete_fields
    source, inherited = f'"{meta.db_table}" t', parent.columns if parent else ()
    for field in fields:
        if parent and field.name == parent.field and isinstance(field.related_model, type):
            above = field.related_model._meta
            source = f'"{above.db_table}" p JOIN {source} ON t."{field.column}" = p."{above.pk.column}"'
    columns = [f't."{meta.pk.column}"', *(f'p."{name}"' for name in inherited)]
    columns += [f't."{field.column}"' for field in fields]
    return _Plan(
        f"SELECT {', '.join(columns)} FROM {source}",
        ["pk", *inherited, *(field.name for field in fields)],
        [(field.name, _READERS[kind]) for field in fields if (kind := field.get_internal_type()) in _READERS],
    )


def _read(plan: _Plan, condition: str, parameters: list[Key]) -> dict[Key, Row]:
    return _fetch(plan, f"{plan.select} {condition}", parameters)


def _fetch(plan: _Plan, sql: str, parameters: list[Any]) -> dict[Key, Row]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        rows = {values[0]: dict(zip(plan.names, values, strict=True)) for values in cursor.fetchall()}
    for name, read in plan.readers:
        for row in rows.values():
            if row[name] is not None:
                row[name] = read(row[name])
    return rows


def read_rows(
    model: type[Model], keys: Iterable[Key], *, by: str = "", lock: bool = False, parent: Parent | None = None
) -> dict[Key, Row]:
    """By their own keys, or by those in the column `by`."""
    locking = " FOR NO KEY UPDATE" if lock and connection.features.has_select_for_update else ""
    order = f'ORDER BY t."{parent.field}_id", 1' if parent else "ORDER BY 1"
    field: Any = model._meta.get_field(by) if by else model._meta.pk
    rows = {}
    for batch in batched(keys, ROWS_AT_ONCE):
        among, values = f"IN ({', '.join(['%s'] * len(batch))})", batch
        if len(batch) > 1 and connection.vendor == "postgresql":
            among, values = any_of(field, batch)
        rows.update(
            _read(
                _plan(model, parent),
                f'WHERE t."{field.column}" {among} {order}{locking}',
                values,
            )
        )
    return rows


def read_page(model: type[Model], after: Key | None, size: int) -> dict[Key, Row]:
    """In the order of their keys."""
    condition = "" if after is None else f'WHERE t."{model._meta.pk.column}" > %s'
    return _read(_plan(model, None), f"{condition} ORDER BY 1 LIMIT {size}", [] if after is None else [after])


def update_row(model: type[Model], key: Key, values: Mapping[Any, Any]) -> Row:
    """Plain values by field. Gives the row as it then is, with no second query."""
    meta = model._meta
    changes = ", ".join(f'"{field.column}" = %s' for field in values)
    columns = ", ".join(f'"{field.column}"' for field in (meta.pk, *meta.concrete_fields))
    sql = f'UPDATE "{meta.db_table}" SET {changes} WHERE "{meta.pk.column}" = %s RETURNING {columns}'
    prepared = [field.get_db_prep_save(value, connection) for field, value in values.items()]
    return _fetch(_plan(model, None), sql, [*prepared, key])[key]
