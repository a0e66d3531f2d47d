"""`field__in` for thousands of values, where the ORM's work on each would outweigh the query."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import F, Lookup

from common.db.statements import any_of


class Among(Lookup):
    """`filter(Among("field", values))`. The values are text or numbers, and reach the database as they are."""

    prepare_rhs = False

    def __init__(self, field: str, values: Iterable[str | int]) -> None:
        super().__init__(F(field), tuple(values))

    def _column(self, compiler: Any) -> str:
        if not self.rhs:
            raise EmptyResultSet
        return compiler.compile(self.lhs)[0]

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return f"{self._column(compiler)} IN ({', '.join(['%s'] * len(self.rhs))})", self.rhs

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, (among, values) = self._column(compiler), any_of(self.lhs.output_field, self.rhs)
        return f"{column} {among}", values
