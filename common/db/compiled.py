"""Queries that every loan makes. The ORM takes longer to build their SQL than the database takes to run it."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from django.db.models import Expression, Field, Model, QuerySet

M = TypeVar("M", bound=Model)


class _Argument(Expression):
    """Stands where a value will, and comes out among the compiled query's parameters."""

    def __init__(self, index: int) -> None:
        super().__init__(output_field=Field())
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


def compiled_once(build: Callable[..., QuerySet[M]]) -> Callable[..., list[M]]:
    """Turns a function that gives a queryset into one that gives its rows.

    It is called once, so it must not branch on its arguments. They reach the database as they are, and
    so must be text or numbers, never None. `select_related` has no effect.
    """

    @cache
    def compiled(count: int) -> tuple[type[M], str, tuple[Any, ...]]:
        queryset = build(*map(_Argument, range(count)))
        return queryset.model, *queryset.query.sql_with_params()

    def rows(*arguments: str | int) -> list[M]:
        model, sql, parameters = compiled(len(arguments))
        values = [arguments[one.index] if isinstance(one, _Argument) else one for one in parameters]
        return list(model._base_manager.raw(sql, values))

    return rows
