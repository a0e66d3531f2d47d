"""What every report has: a question, columns, and rows whose figures lead to their entries."""

import calendar
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet
from django.forms.utils import pretty_name
from django.utils import timezone
from django.utils.choices import CallableChoiceIterator

from circulation.models import Total
from circulation.reports.counting import Figures
from circulation.reports.totals import catch_up, summed, totals_between
from common.forms import DayField
from common.money import format_money
from libraries.directory import any_sublibrary, directory
from libraries.reach import LibraryReach

UNKNOWN = "unknown"
EARLIEST, LATEST = date(1900, 1, 1), date(2999, 12, 31)
# The spans that fit, and the length of a key.
PERIODS = {"day": ("d", 10), "month": ("md", 7), "year": ("ymd", 4)}

Filters = dict[str, object]  # Of the logger.


def day_field(label: str) -> DayField:
    return DayField(
        label=label, required=False, validators=[MinValueValidator(EARLIEST), MaxValueValidator(LATEST)]
    )


class Question(forms.Form):
    date_from, date_to = day_field("From"), day_field("To")
    sublibrary = forms.CharField(
        required=False, max_length=5, widget=forms.Select(choices=CallableChoiceIterator(any_sublibrary))
    )

    def clean(self) -> None:
        if (self.cleaned_data.get("date_from") or EARLIEST) > (self.cleaned_data.get("date_to") or LATEST):
            raise ValidationError({"date_to": "The range ends before it begins."})


def grouping(*names: str) -> forms.ChoiceField:
    labels = {"hour": "Hour of the week"}
    return forms.ChoiceField(
        choices=[(name, labels.get(name, pretty_name(name))) for name in names], required=False
    )


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    entries: Filters | None = None  # Which of a row's entries it counts.
    is_money: bool = False
    adds_up: bool = True


@dataclass(frozen=True)
class Row:
    key: str
    label: str
    values: dict[str, int | float | str]
    entries: Filters = field(default_factory=dict)


class Report:
    name: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    permission: ClassVar[str] = "circulation.view_total"
    question: ClassVar[type[Question]] = Question
    columns: ClassVar[tuple[Column, ...]]
    charted: ClassVar[tuple[str, ...]]  # One or two columns.
    heading = ""  # Of the rows' labels.
    by = ""

    def __init__(self, asked: dict[str, Any], reach: LibraryReach) -> None:
        catch_up()
        self.asked, self.by = asked, asked.get("by") or self.by
        self.first: date = asked["date_from"] or EARLIEST
        self.last: date = asked["date_to"] or LATEST
        self.heading = self.heading or pretty_name(self.by)
        self.places: set[str] | None = None
        if reach.library_codes:
            self.places = set(directory().within_reach(reach)) | (
                {""} if reach.sees(settings.DEFAULT_LIBRARY) else set()
            )
        if place := asked["sublibrary"].upper():
            self.places = {place} if self.places is None else self.places & {place}

    @classmethod
    def usual_question(cls) -> dict[str, object]:
        today = timezone.localdate()
        return {"date_from": today.replace(month=1, day=1), "date_to": today, "by": cls.by}

    def rows(self) -> list[Row]:
        raise NotImplementedError

    def listed_rows(self) -> list[Row]:
        """For the API."""
        return self.rows()

    def exported_rows(self) -> Iterable[Row]:
        return self.rows()

    def bars(self, rows: list[Row]) -> list[tuple[str, list[int]]]:
        return [(row.label, [int(row.values[name]) for name in self.charted]) for row in rows]

    def remark(self, rows: list[Row]) -> str:
        return ""

    def totals(self, kind: str, spans: str = "ymd") -> QuerySet[Total]:
        return totals_between(kind, self.first, self.last, self.places, spans)

    def by_time_or_place(self, totals: Callable[[str], QuerySet[Total]]) -> dict[str, Figures]:
        if self.by == "sublibrary":
            return summed(totals("ymd"), "sublibrary")
        spans, length = PERIODS[self.by]
        return summed(totals(spans), "day", lambda day: day[:length])

    def row(self, key: str, values: Iterable[int | float | str], label: str = "") -> Row:
        """One that is told apart by `by`, which is also the name of the logger's filter."""
        entries: Filters = {self.by: key or UNKNOWN}
        if self.by in PERIODS:
            first = date.fromisoformat(f"{key}-01-01"[:10])
            month_ends = first.replace(day=calendar.monthrange(first.year, first.month)[1])
            last = {"day": first, "month": month_ends, "year": first.replace(month=12, day=31)}[self.by]
            entries = {"date_from": max(first, self.first), "date_to": min(last, self.last)}
        label = label or (directory().name_of(key) if self.by == "sublibrary" else key)
        return Row(
            key or UNKNOWN,
            label or UNKNOWN,
            dict(zip((one.name for one in self.columns), values, strict=False)),
            entries,
        )

    def has_entries(self, column: Column) -> bool:
        return column.entries is not None

    def filters_for(self, row: Row, column: Column) -> Filters:
        return (
            {name: self.asked[name] for name in Question.base_fields if self.asked[name]}
            | row.entries
            | (column.entries or {})
        )

    def shown(self, row: Row) -> dict[str, int | float | str]:
        return {
            one.name: format_money(int(row.values[one.name])) if one.is_money else row.values[one.name]
            for one in self.columns
        }
