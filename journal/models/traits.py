"""An index over several of an entry's values at once. `journal.sifting` reads it.

Its columns are expressions that no other index has, so no query planner can take another index in its place.
"""

from collections.abc import Sequence
from typing import Any

from django.db import models

BETWEEN = "\x1f"


def traits_sql(fields: Sequence[Any], vendor: str) -> str:
    """Stored indexes depend on this exact form."""

    def as_text(field: Any) -> str:
        if isinstance(field, models.BooleanField):
            return f"CASE WHEN \"{field.column}\" THEN 'y' ELSE 'n' END"
        return f"COALESCE(\"{field.column}\", '')" if field.null else f'"{field.column}"'

    joined = f" || '{BETWEEN}' || ".join(map(as_text, fields))
    return f'(({joined}) COLLATE "C")' if vendor == "postgresql" else f"({joined})"


class Traits(models.Func):
    output_field: Any = models.TextField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> tuple[str, Any]:
        columns: Any = self.get_source_expressions()
        return traits_sql([column.target for column in columns], connection.vendor), []


def traits_index(name: str, fields: Sequence[str]) -> models.Index:
    return models.Index(Traits(*fields), models.F("sequence") + 0, name=name)
