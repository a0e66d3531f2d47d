"""Reports on titles and copies."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import ClassVar

from django import forms
from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery
from django.forms.utils import pretty_name
from django.utils import timezone

from catalog.models import Item, Record
from catalog.services import items_with_titles
from circulation.models import Action, Hold, LastLoan, Loan
from circulation.reports.base import UNKNOWN, Column, Filters, Question, Report, Row, day_field
from circulation.reports.counting import USES
from circulation.reports.totals import highest, summed
from common.forms import DayField
from common.paging import keyset_stream
from libraries.directory import directory

_LISTED, _CHARTED = 100, 9
_WAITS = {
    1: "Up to a day",
    3: "2 to 3 days",
    7: "4 to 7 days",
    14: "8 to 14 days",
    30: "15 to 30 days",
    10**6: "Longer",
}


class Titles(Report):
    kind: ClassVar[str]
    heading, by = "Title", "doc_number"

    def bars(self, rows: list[Row]) -> list[tuple[str, list[int]]]:
        return super().bars(rows[:_CHARTED])

    def rows(self) -> list[Row]:
        counts = highest(self.kind, self.first, self.last, self.places, _LISTED)
        numbers = [int(key) for key in counts if key]
        records = dict(zip(numbers, numbers, strict=True))
        records |= Item.objects.filter(adm_number__in=numbers).values_list("adm_number", "record")
        titles = dict(Record.objects.filter(pk__in=records.values()).values_list("pk", "title"))
        copies, waiting = (
            Counter(
                dict(
                    rows.filter(record__in=records.values())
                    .values_list("record")
                    .annotate(Count("pk"))
                    .order_by()
                )
            )
            for rows in (Item.objects.all(), Hold.objects.open())
        )
        return [
            self.row(
                key,
                (
                    count,
                    copies[record],
                    round(count / copies[record], 1) if copies[record] else "",
                    waiting[record],
                ),
                titles.get(record, ""),
            )
            for key, count in counts.items()
            for record in [records.get(int(key or 0), 0)]
        ]


def _title_columns(name: str, actions: str) -> tuple[Column, ...]:
    return (
        Column(name, name.capitalize(), {"action": actions}),
        Column("copies", "Copies", adds_up=False),
        Column(f"{name}_per_copy", f"{name.capitalize()} for each copy", adds_up=False),
        Column("waiting", "Holds open now", adds_up=False),
    )


class MostBorrowed(Titles):
    name, title, kind = "borrowed", "Most borrowed titles", "borrowed"
    description = f"The first {_LISTED}, with loans for each copy."
    columns, charted = _title_columns("loans", ",".join(USES["loans"])), ("loans",)


class MostRequested(Titles):
    name, title, kind = "requested", "Most requested titles", "requested"
    description = f"The first {_LISTED}, with holds for each copy."
    columns, charted = _title_columns("holds", Action.HOLD_PLACED.value), ("holds",)


class Waits(Report):
    name, title, heading = "waits", "Time to fill a hold", "Ready after"
    description = "From placing a hold to the hold shelf, by the day on which it was ready."
    columns = (
        Column("holds", "Holds", {"action": Action.HOLD_READY.value}),
        Column("days", "Days waited in all"),
    )
    charted = ("holds",)

    def rows(self) -> list[Row]:
        counts = {key: figures[0] for key, figures in summed(self.totals("wait"), "key").items()}
        unknown, rows, least = counts.pop("", 0), [], 0
        for most, label in _WAITS.items():
            within = {int(days): count for days, count in counts.items() if least <= int(days) <= most}
            values: dict[str, int | float | str] = {
                "holds": sum(within.values()),
                "days": sum(days * count for days, count in within.items()),
            }
            rows.append(Row(str(least), label, values, {"waited_from": least, "waited_to": most}))
            least = most + 1
        return rows + [Row(UNKNOWN, UNKNOWN, {"holds": unknown, "days": 0})] * bool(unknown)

    def remark(self, rows: list[Row]) -> str:
        holds, days = (
            sum(int(row.values[name]) for row in rows if row.key != UNKNOWN) for name in ("holds", "days")
        )
        return f"On average, a hold was ready after {days / holds:.1f} days." if holds else ""


class IdleQuestion(Question):
    date_from = day_field("Not lent since")
    date_to = DayField(required=False, widget=forms.HiddenInput)


class IdleCopies(Report):
    name, title, heading = "idle", "Copies not lent since a date", "Title"
    description = "For weeding. Imported history counts, and so do loans that were purged."
    question = IdleQuestion
    columns = tuple(
        Column(name, pretty_name(name), adds_up=False)
        for name in ("barcode", "call_number", "sublibrary", "collection", "last_lent")
    )
    charted = ()
    count = 0  # Known once the bars are.

    @classmethod
    def usual_question(cls) -> dict[str, object]:
        return {"date_from": timezone.localdate() - timedelta(2 * 365)}

    def _copies(self) -> QuerySet[Item]:
        lent = LastLoan.objects.filter(doc_number=OuterRef("adm_number"), item_sequence=OuterRef("sequence"))
        copies = items_with_titles().filter(
            ~Exists(lent.filter(day__gte=self.first)),
            ~Exists(Loan.objects.open().filter(item=OuterRef("pk"))),
        )
        copies = copies if self.places is None else copies.filter(sublibrary__in=self.places)
        return copies.annotate(last_lent=Subquery(lent.values("day")))

    def _row(self, item: Item) -> Row:
        values = (
            item.barcode,
            item.call_number,
            item.sublibrary_id,
            item.collection,
            str(vars(item)["last_lent"] or "never"),
        )
        return Row(
            item.barcode,
            item.record.title,
            dict(zip((one.name for one in self.columns), values, strict=True)),
            {"item": item.barcode},
        )

    def rows(self) -> list[Row]:
        return [self._row(item) for item in self._copies().order_by("pk")[:_LISTED]]

    def exported_rows(self) -> Iterator[Row]:
        return map(self._row, keyset_stream([self._copies()]))

    def has_entries(self, column: Column) -> bool:
        return column.name == "last_lent"

    def filters_for(self, row: Row, column: Column) -> Filters:
        return row.entries

    def bars(self, rows: list[Row]) -> list[tuple[str, list[int]]]:
        counts = (
            self._copies()
            .values_list("sublibrary", "collection")
            .annotate(Count("pk"))
            .order_by("sublibrary", "collection")
        )
        self.count = sum(count for _, _, count in counts)
        return [
            (f"{directory().name_of(place)} {collection}", [count]) for place, collection, count in counts
        ]

    def remark(self, rows: list[Row]) -> str:
        return (
            f"The first {_LISTED} of {self.count:,} are listed. An export has them all."
            if self.count > _LISTED
            else ""
        )
