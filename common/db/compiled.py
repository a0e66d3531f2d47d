"""Queries that every loan makes. The ORM takes longer to build their SQL than the database takes to run it."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import Expression, Field, Model, QuerySet
from django.db.models.query import get_related_populators

M = TypeVar("M", bound=Model)


class _Argument(Expression):
    """Stands where a value will, and comes out among the compiled query's parameters."""

    def __init__(self, index: int) -> None:
        super().__init__(output_field=Field())
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class _Compiled:
    """What Django works out for each run of a queryset, kept."""

    def __init__(self, queryset: QuerySet[Any]) -> None:
        compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        self.model, self.compiler, (self.sql, self.parameters) = queryset.model, compiler, compiler.as_sql()
        own = compiler.klass_info["select_fields"]
        self.own = slice(own[0], own[-1] + 1)
        self.names = [column.target.attname for column, _, _ in compiler.select[self.own]]
        self.converters = compiler.get_converters([column for column, _, _ in compiler.select])
        self.related = get_related_populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def rows(self, arguments: tuple[str | int, ...]) -> list[Any]:
        values = [arguments[one.index] if isinstance(one, _Argument) else one for one in self.parameters]
        with connection.cursor() as cursor:
            cursor.execute(self.sql, values)
            rows = cursor.fetchall()
        instances = []
        for row in self.compiler.apply_converters(rows, self.converters):
            instances.append(self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.own]))
            for populator in self.related:
                populator.populate(row, instances[-1])
        return instances


def compiled_once(build: Callable[..., QuerySet[M]]) -> Callable[..., list[M]]:
    """Turns a function that gives a queryset into one that gives its rows.

    It is called once, so it must not branch on its arguments. They reach the database as they are, and
    so must be text or numbers, never None.
    """
    compiled = cache(lambda count: _Compiled(build(*map(_Argument, range(count)))))
    return lambda *arguments: compiled(len(arguments)).rows(arguments)
