"""Paging by key: no count and no offset, so a deep page costs what the first one does."""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    next_cursor: str | None


def encode_cursor(values: Sequence[object]) -> str:
    return base64.urlsafe_b64encode(json.dumps(list(values), default=str).encode()).decode().rstrip("=")


def decode_cursor(cursor: str, length: int) -> list[int | str]:
    try:
        values = json.loads(base64.urlsafe_b64decode(cursor[:4000] + "=="))
    except (ValueError, RecursionError):
        values = None
    if not (isinstance(values, list) and len(values) == length and all(map(_is_key, values))):
        raise _bad_cursor()
    return values


def _is_key(value: object) -> bool:
    return value.isprintable() if isinstance(value, str) else isinstance(value, int) and abs(value) < 2**63


def _bad_cursor() -> ValidationError:
    return ValidationError({"cursor": "This is not a cursor from an earlier page."})


def _beyond(names: Sequence[str], values: Sequence[object], direction: str) -> Q:
    strictly = Q(**{f"{names[0]}__{direction}": values[0]})
    if len(names) == 1:
        return strictly
    # The plain bound in front lets the database seek to the cursor in an index.
    return Q(**{f"{names[0]}__{direction}e": values[0]}) & (
        strictly | _beyond(names[1:], values[1:], direction)
    )


def keyset_page(
    branches: Sequence[QuerySet[Any]], ordering: Sequence[str], cursor: str | None, size: int
) -> Page:
    """One page of the rows in `branches`, which must not overlap.

    `ordering` runs one way and is unique as a whole. Several branches, each matching an index, are
    how "any of these values" stays quick whether the values are common or rare.
    """
    descending = ordering[0].startswith("-")
    names = [name.lstrip("-") for name in ordering]
    if cursor:
        condition = _beyond(names, decode_cursor(cursor, len(names)), "lt" if descending else "gt")
        try:
            branches = [branch.filter(condition) for branch in branches]
        except (TypeError, ValueError, ValidationError):
            raise _bad_cursor() from None
    rows = [row for branch in branches for row in branch.order_by(*ordering)[: size + 1]]
    if len(branches) > 1:
        rows.sort(key=attrgetter(*names), reverse=descending)
    if len(rows) <= size:
        return Page(rows, None)
    return Page(rows[:size], encode_cursor([getattr(rows[size - 1], name) for name in names]))


def keyset_stream(
    branches: Sequence[QuerySet[Any]], ordering: Sequence[str] = ("pk",), size: int = 2000
) -> Iterator[Any]:
    """Every row, a page at a time, holding no transaction or server cursor open between pages."""
    cursor = None
    while True:
        page = keyset_page(branches, ordering, cursor, size)
        yield from page.rows
        if not (cursor := page.next_cursor):
            return
