from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError


class Row(NamedTuple):
    place: str  # Such as "line 12".
    raw: str  # As the file of rejected rows should hold it.
    values: Any  # A ValidationError if the row cannot be read.


@dataclass
class Source:
    """Rows, and what a file of some of them needs around them to be loaded again."""

    rows: Iterable[Row]
    suffix: str = ".txt"
    opening: str = ""
    closing: str = ""
    columns: frozenset[str] = frozenset()  # Those in its header, if it has one.
    unused: tuple[str, ...] = ()  # Its other headings.

    def converted(self, convert: Callable[[Any], Any]) -> "Source":
        """With each readable row's values replaced by what `convert` makes of them, or by its objection."""

        def apply(row: Row) -> Row:
            try:
                return row if isinstance(row.values, Exception) else row._replace(values=convert(row.values))
            except ValidationError as error:
                return row._replace(values=error)

        return replace(self, rows=map(apply, self.rows))


@dataclass(frozen=True)
class Reading:
    """How to settle what a file leaves open."""

    encoding: str | None = None
    date_order: str | None = None  # "dmy" or "mdy".
    warn: Callable[[str], None] = print


def bad(field: str, cause: str) -> ValidationError:
    return ValidationError({field: cause})
