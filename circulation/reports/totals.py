"""Keeping the totals level with the logger, and adding them up over any dates."""

from collections.abc import Callable, Collection, Iterator
from datetime import date, timedelta

from django.db import connection, transaction
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from circulation.models import CirculationLogEntry, DailyTotal, Total
from circulation.reports.counting import USE_KINDS, USES, Counted, Figures, counts_of, with_details
from common.batches import batched
from common.db.among import Among
from journal import counters

_COUNTED = "totals"  # The counter that holds the last position that was counted.
_AT_ONCE = 10_000
_FIGURES = ("first", "second", "third", "fourth")
_TRIED = (3, 20)  # Times as many favourites as are listed.
_OF_TITLES = ("borrowed", "requested")
_LOANS = {action.value for action in USES["loans"]}
_ADD = f"""
    INSERT INTO circulation_total (kind, span, day, sublibrary, key, {", ".join(_FIGURES)}) VALUES {{}}
    ON CONFLICT (kind, span, day, sublibrary, key)
    DO UPDATE SET {", ".join(f"{name} = circulation_total.{name} + excluded.{name}" for name in _FIGURES)}
"""
_NOTE_LOAN = """
    INSERT INTO circulation_lastloan (doc_number, item_sequence, day) VALUES {}
    ON CONFLICT (doc_number, item_sequence) DO UPDATE SET day = excluded.day
    WHERE excluded.day > circulation_lastloan.day
"""

Daily = dict[tuple[str, date, str, str], Figures]  # By kind, day, sublibrary and key.
NOTHING: Figures = (0, 0, 0, 0)


def plus(one: Figures, other: Figures) -> Figures:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2], one[3] + other[3]


def _upsert(statement: str, rows: list[tuple[object, ...]]) -> None:
    with connection.cursor() as cursor:
        for batch in batched(rows, 100):
            marks = ", ".join([f"({', '.join(['%s'] * len(batch[0]))})"] * len(batch))
            cursor.execute(statement.format(marks), [value for row in batch for value in row])  # type: ignore[misc]


def _store(daily: Daily) -> None:
    rows: dict[tuple[str, ...], Figures] = {}
    for (kind, day, sublibrary, key), figures in daily.items():
        text = day.isoformat()
        for span, first in (("d", text), ("m", f"{text[:7]}-01"), ("y", f"{text[:4]}-01-01")):
            place = (kind, span, first, sublibrary, key)
            rows[place] = plus(rows.get(place, NOTHING), figures)
        if kind in _OF_TITLES:
            place = (kind, Total.Span.EVER.value, "1900-01-01", "", key)
            rows[place] = plus(rows.get(place, NOTHING), figures)
    _upsert(_ADD, [(*place, *figures) for place, figures in sorted(rows.items())])


def _count(entries: list[Counted]) -> None:
    daily: Daily = {}
    last_lent: dict[tuple[int, int], date] = {}
    zone = timezone.get_default_timezone()
    for entry in with_details(entries):
        for kind, key, figures in counts_of(entry, zone):
            place = (kind, entry.day, entry.sublibrary, key)
            daily[place] = plus(daily.get(place, NOTHING), figures)
        if entry.action in _LOANS and entry.doc_number and entry.item_sequence:
            copy = entry.doc_number, entry.item_sequence
            last_lent[copy] = max(entry.day, last_lent.get(copy, date.min))
    _store(daily)
    _upsert(_NOTE_LOAN, [(*copy, day.isoformat()) for copy, day in sorted(last_lent.items())])


def catch_up() -> None:
    """Positions are in commit order, so counting on from the last one misses nothing and counts nothing twice."""
    while counters.read(_COUNTED).last < (end := CirculationLogEntry.last_position()):
        with transaction.atomic():
            done = counters.take(_COUNTED, 0).stop - 1
            span = counters.take(_COUNTED, max(0, min(_AT_ONCE, end - done)))
            entries = CirculationLogEntry.objects.filter(position__gte=span.start, position__lt=span.stop)
            _count([Counted(*row) for row in entries.values_list(*Counted._fields)])


def begin_totals() -> None:
    """Version 1 kept only how many loans and returns a purge had removed."""
    if not counters.read(_COUNTED).identity:
        counters.take(_COUNTED, 0)
        purged = DailyTotal.objects.all()
        _store(
            {
                (kind, one.day, one.sublibrary, ""): (one.loans, 0, one.returns, 0)
                for one in purged
                for kind in USE_KINDS
            }
        )
    catch_up()


def _pieces(first: date, last: date, spans: str) -> Iterator[tuple[str, date, date]]:
    """The fewest stretches of whole spans, largest first in `spans`, that make up these days."""
    if first > last:
        return
    span, after = spans[0], last + timedelta(1)
    if span == "d":
        yield span, first, last
        return

    def start(day: date) -> date:
        return day.replace(month=1 if span == "y" else day.month, day=1)

    begins = first if start(first) == first else start(start(first) + timedelta(370 if span == "y" else 32))
    if begins >= (ends := start(after)):
        yield from _pieces(first, last, spans[1:])
    else:
        yield from _pieces(first, begins - timedelta(1), spans[1:])
        yield span, begins, ends - timedelta(1)
        yield from _pieces(ends, last, spans[1:])


def totals_between(
    kind: str, first: date, last: date, sublibraries: Collection[str] | None, spans: str = "ymd"
) -> QuerySet[Total]:
    stretches = (Q(kind=kind, span=span, day__range=days) for span, *days in _pieces(first, last, spans))
    totals = Total.objects.filter(Q(*stretches, _connector=Q.OR))
    return totals if sublibraries is None else totals.filter(sublibrary__in=sublibraries)


def summed(totals: QuerySet[Total], field: str, key_of: Callable[[str], str] = str) -> dict[str, Figures]:
    sums: dict[str, Figures] = {}
    for value, *figures in totals.values_list(field).annotate(*(Sum(name) for name in _FIGURES)).order_by():
        key = key_of(str(value))
        sums[key] = plus(sums.get(key, NOTHING), (figures[0], figures[1], figures[2], figures[3]))
    return sums


def highest(
    kind: str, first: date, last: date, sublibraries: Collection[str] | None, count: int
) -> dict[str, int]:
    """The titles with the highest first figure, in order.

    No title has more in these days than it has ever had. So the favourites of all time are tried first, and that
    is the answer if the last one to be listed is beyond the reach of all the others.
    """

    def ranked(totals: QuerySet[Total]) -> dict[str, int]:
        return dict(
            totals.values_list("key").annotate(figure=Sum("first")).order_by("-figure", "key")[:count]
        )

    if (last - first).days > 100:
        ever = (
            Total.objects.filter(kind=kind, span=Total.Span.EVER)
            .order_by("-first")
            .values_list("key", "first")
        )
        favourites = list(ever[: _TRIED[-1] * count + 1])
        stretches = Q(
            *(Q(span=span, day__range=days) for span, *days in _pieces(first, last, "ymd")), _connector=Q.OR
        )
        for size in (times * count for times in _TRIED):
            theirs = Total.objects.filter(
                Among("key", [key for key, _ in favourites[:size]]), stretches, kind=kind
            )
            best = ranked(theirs if sublibraries is None else theirs.filter(sublibrary__in=sublibraries))
            if len(favourites) <= size or (len(best) == count and min(best.values()) > favourites[size][1]):
                return best
    return ranked(totals_between(kind, first, last, sublibraries))
