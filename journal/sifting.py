"""Pages of a log under any combination of filters, at a cost that does not grow with the log.

A clerk and a workstation may each have a million entries, and none in common, and no index on one of them can know.
But a log has few different combinations of such values. So a traits index is skipped through from one combination
to the next, and only those that match are asked for their nearest entries.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import chain, product, takewhile
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import BooleanField, F, QuerySet, Value
from django.db.models.functions import Concat
from django.db.models.lookups import In

from common.batches import batched
from common.db.among import Among
from common.paging import Page, decode_cursor, encode_cursor, keyset_page
from journal.models import LogEntry
from journal.models.entries import EVERY_SEQUENCE, Days, Span
from journal.models.traits import BETWEEN, Traits, traits_sql

# Gives up to that many sequences within the span, nearest first, among which are those of all wanted entries.
Finder = Callable[[Span, int], list[int]]

_MOST_AT_ONCE = 4000
_COMBINATIONS = """
    WITH RECURSIVE found(k) AS (
        SELECT (SELECT {traits} FROM {log} WHERE {traits} >= %s ORDER BY {traits} LIMIT 1)
        UNION ALL
        SELECT (SELECT {traits} FROM {log} WHERE {traits} > k ORDER BY {traits} LIMIT 1) FROM found WHERE k < %s
    )
    SELECT k FROM found WHERE k < %s
"""
_NEAREST = """
    WITH wanted(k, low, high) AS (VALUES {values})
    SELECT k, (
        SELECT {joined}(CAST(s AS text), ' ') FROM (
            SELECT sequence + 0 AS s FROM {log} WHERE {traits} = k AND sequence + 0 BETWEEN low AND high
            ORDER BY sequence + 0 {direction} LIMIT {count}
        ) AS nearest
    ) FROM wanted
"""


class Except(NamedTuple):
    values: Collection[str]


Wanted = Mapping[str, Collection[str] | Except]  # By field. A yes or a no is "y" or "n".


def _overlap(one: Span, other: Span) -> Span:
    return max(one[0], other[0]), min(one[1], other[1])


class ByTraits:
    """A finder."""

    def __init__(self, log: type[LogEntry], wanted: Wanted, days: Days, descending: bool) -> None:
        self.wanted, self.days, self.descending = wanted, days, descending
        self.fields = next(names for names in log.TRAITS if names[0] in wanted or names == log.TRAITS[-1])
        traits = traits_sql([log._meta.get_field(name) for name in self.fields], connection.vendor)
        self.sql = {"log": log.log_name(), "traits": traits}

    @cached_property
    def combinations(self) -> list[str]:
        leading: Any = takewhile(
            lambda values: values is not None and not isinstance(values, Except),
            map(self.wanted.get, self.fields),
        )
        found: list[str] = []
        with connection.cursor() as cursor:
            for first_values in product(*leading):
                start = "".join(value + BETWEEN for value in first_values)
                cursor.execute(_COMBINATIONS.format(**self.sql), [start, *[start + "\U0010ffff"] * 2])
                found += [key for (key,) in cursor.fetchall()]
        for at, name in enumerate(self.fields):
            if (values := self.wanted.get(name)) is not None:
                listed, is_wanted = (values.values, False) if isinstance(values, Except) else (values, True)
                found = [key for key in found if (key.split(BETWEEN, at + 1)[at] in listed) == is_wanted]
        return found

    def _nearest(self, keys: Iterable[str], span: Span, count: int) -> list[tuple[int, str]]:
        days = {"n": self.days.usual, "y": self.days.strays}  # Each key ends with `out_of_day`.
        asked = [(key, *_overlap(span, within)) for key in keys if (within := days[key[-1]])]
        manner = {"direction": "DESC" if self.descending else "ASC", "count": count}
        manner["joined"] = "string_agg" if connection.vendor == "postgresql" else "group_concat"
        found = []
        with connection.cursor() as cursor:
            for batch in batched(asked, _MOST_AT_ONCE):
                sql = _NEAREST.format(values=", ".join(["(%s, %s, %s)"] * len(batch)), **manner, **self.sql)
                cursor.execute(sql, [part for row in batch for part in row])
                found += [
                    (int(one), key) for key, joined in cursor.fetchall() for one in (joined or "").split()
                ]
        return sorted(found, reverse=self.descending)

    def __call__(self, span: Span, count: int) -> list[int]:
        keys = self.combinations
        if len(keys) > count:  # Only those with the nearest entries can have a part in the page.
            heads = self._nearest(keys, span, 1)[:count]
            keys = [key for _, key in heads]
            if len(heads) == count:
                span = (heads[-1][0], span[1]) if self.descending else (span[0], heads[-1][0])
        return [sequence for sequence, _ in self._nearest(keys, span, count)[:count]]


def matching(entries: QuerySet[Any], wanted: Wanted, days: Days) -> QuerySet[Any]:
    """In terms for which there is no index, so that the database starts from whatever else `entries` says."""
    for name, values in wanted.items():
        is_flag = isinstance(entries.model._meta.get_field(name), BooleanField)
        text = Traits(name) if is_flag else Concat(name, Value(""))
        if isinstance(values, Except):
            entries = entries.exclude(In(text, list(values.values)))
        else:
            entries = entries.filter(In(text, list(values)))
    return entries.filter(day__range=(days.first or date.min, days.last or date.max))


def among(*parts: QuerySet[Any], descending: bool, sorting: bool = False) -> Finder:
    """With `sorting`, the database must find them all by their own index, and may not walk the log in order."""
    sequence = F("sequence") + 0 if sorting else F("sequence")
    ordered = [
        part.alias(nearest=sequence).order_by("-nearest" if descending else "nearest") for part in parts
    ]

    def find(span: Span, count: int) -> list[int]:
        nearest = (
            part.filter(nearest__range=span).values_list("sequence", flat=True)[:count] for part in ordered
        )
        return sorted(chain(*nearest), reverse=descending)[:count]

    return find


def sifted_page(
    entries: QuerySet[Any],
    finders: Sequence[Finder],
    ordering: Sequence[str],
    cursor: str | None,
    size: int,
    span: Span = EVERY_SEQUENCE,
) -> Page:
    """`entries` has the last word. While it turns down what was found, the next finder is asked, for more."""
    descending, rows, count, waiting = ordering[0].startswith("-"), list[Any](), size + 2, list(finders)
    if cursor and isinstance(reached := decode_cursor(cursor, 2)[0], int):
        span = _overlap(span, (0, reached) if descending else (reached, EVERY_SEQUENCE[1]))
    while len(rows) <= size:
        found = (waiting.pop(0) if waiting[1:] else waiting[0])(span, count)
        rows += keyset_page(
            [entries.filter(Among("sequence", found))], ordering, cursor, size + 1 - len(rows)
        ).rows
        if len(found) < count:
            break
        span = (span[0], found[-1] - 1) if descending else (found[-1] + 1, span[1])
        count = min(4 * count, _MOST_AT_ONCE)
    more = encode_cursor([rows[size - 1].sequence, rows[size - 1].position]) if len(rows) > size else None
    return Page(rows[:size], more)
