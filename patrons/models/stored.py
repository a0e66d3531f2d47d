"""A patron's records as the database has them. In SQL, because the ORM would double the cost of a logged save."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from django.db import connection

from common.batches import batched

# A stored row by field name. It always has `pk`, `patron` and the patron's `user_library`.
Row = dict[str, Any]

ROWS_AT_ONCE = 5000


@cache
def _logged_columns(model: Any) -> tuple[str, list[str]]:
    fields = [field for field in model._meta.concrete_fields if field.name not in model.BOOKKEEPING]
    return ", ".join(f't."{field.column}"' for field in fields), [field.name for field in fields]


def _rows(model: Any, statement: str, parameters: list[Any]) -> dict[Any, Row]:
    names = ["pk", "patron", "user_library", *_logged_columns(model)[1]]
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return {values[0]: dict(zip(names, values, strict=True)) for values in cursor.fetchall()}


def stored_rows(model: Any, keys: Iterable[Any], by: str = "id", lock: bool = True) -> dict[Any, Row]:
    """The lock takes the patron too."""
    owner, source = "t", f"{model._meta.db_table} t"
    if model.OWNER_COLUMN != "id":
        owner, source = "p", f"patrons_patron p JOIN {source} ON t.patron_id = p.id"
    select = f"SELECT t.id, {owner}.id, {owner}.user_library, {_logged_columns(model)[0]} FROM {source}"
    locking = " FOR NO KEY UPDATE" if lock and connection.features.has_select_for_update else ""
    rows = {}
    for batch in batched(keys, ROWS_AT_ONCE):
        marks = ", ".join(["%s"] * len(batch))
        rows.update(_rows(model, f"{select} WHERE t.{by} IN ({marks}) ORDER BY 2, 1{locking}", batch))
    return rows
