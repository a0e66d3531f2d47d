from datetime import date, timedelta

from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR

from catalog.models import ItemStatus
from circulation.reports.base import PERIODS, Column, Filters, Question, Report, Row, grouping
from circulation.reports.counting import LOAN_VALUES, USES, Figures
from circulation.reports.totals import NOTHING, plus, summed, totals_between
from journal.actors import Channel
from patrons.models import PatronStatus

_HEADINGS = {"loans": "Loans", "renewals": "Renewals", "returns": "Returns", "in_house": "In-house uses"}


def _a_year_before(day: date) -> date:
    return day.replace(year=day.year - 1, day=28 if (day.month, day.day) == (2, 29) else day.day)


def _a_year_before_end(last: date) -> date:
    """So that February takes in a leap day."""
    return max(_a_year_before(last), _a_year_before(last + timedelta(1)) - timedelta(1))


class UsesQuestion(Question):
    by = grouping("month", "day", "year", "hour", "sublibrary", *LOAN_VALUES, "channel")


class Uses(Report):
    name, title = "circulation", "Loans, renewals and returns"
    description = "By time, branch, status, collection or channel, beside the year before."
    question, by = UsesQuestion, "month"
    columns = tuple(
        column
        for name, actions in USES.items()
        for column in (
            Column(name, _HEADINGS[name], {"action": ",".join(actions)}),
            Column(f"{name}_year_before", "Year before"),
        )
    )
    charted = ("loans", "loans_year_before")

    def _sums(self, first: date, last: date) -> dict[str, Figures]:
        if self.by in (*PERIODS, "sublibrary"):
            return self.by_time_or_place(lambda spans: totals_between("use", first, last, self.places, spans))
        return summed(totals_between(self.by, first, last, self.places), "key")

    def _key_now(self, key: str) -> str:
        return f"{int(key[:4]) + 1}{key[4:].replace('-02-29', '-02-28')}" if self.by in PERIODS else key

    def _labels(self) -> dict[str, str]:
        if self.by == "hour":
            return {
                f"{day + 1} {hour:02}": f"{WEEKDAYS_ABBR[day]} {hour:02}:00"
                for day in range(7)
                for hour in range(24)
            }
        if self.by.endswith("_status"):
            return dict(
                (PatronStatus if self.by == "patron_status" else ItemStatus).objects.values_list("pk", "name")
            )
        return dict(Channel.choices if self.by == "channel" else ())

    def rows(self) -> list[Row]:
        now, before, labels = self._sums(self.first, self.last), dict[str, Figures](), self._labels()
        # All time has no year before it, though each day, month and year has.
        is_comparable = self.asked["date_from"] or self.by in PERIODS
        earlier = (
            _a_year_before(self.first),
            _a_year_before_end(self.asked["date_to"] or max(self.first, timezone.localdate())),
        )
        for key, figures in self._sums(*earlier).items() if is_comparable else ():
            before[self._key_now(key)] = plus(before.get(self._key_now(key), NOTHING), figures)
        return [
            self.row(
                key,
                (
                    one
                    for pair in zip(now.get(key, NOTHING), before.get(key, NOTHING), strict=True)
                    for one in pair
                ),
                labels.get(key, ""),
            )
            for key in sorted({*now, *before})
        ]

    def filters_for(self, row: Row, column: Column) -> Filters:
        if column.entries:
            return super().filters_for(row, column)
        filters = {"date_to": timezone.localdate()} | super().filters_for(
            row, self.columns[self.columns.index(column) - 1]
        )
        return {
            name: (_a_year_before_end if name == "date_to" else _a_year_before)(value)
            if isinstance(value, date)
            else value
            for name, value in filters.items()
        }

    def listed_rows(self) -> list[Row]:
        return [row for row in self.rows() if any(row.values[name] for name in USES)]

    def has_entries(self, column: Column) -> bool:
        return True
