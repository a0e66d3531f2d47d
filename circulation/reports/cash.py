from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Total
from circulation.reports.base import PERIODS, Column, Filters, Question, Report, Row, grouping
from circulation.reports.counting import PAYMENTS, WAIVERS
from circulation.reports.totals import summed
from web.filters import StaffInput

_KEY_PARTS = ("method", "staff", "workstation")
_PAYMENTS, _WAIVERS = ",".join(PAYMENTS), ",".join(WAIVERS)


class CashQuestion(Question):
    staff = forms.CharField(required=False, max_length=150, widget=StaffInput)
    workstation = forms.CharField(required=False, max_length=50)
    by = grouping(*_KEY_PARTS, "sublibrary", "day", "month")


class CashUp(Report):
    name, title = "cash", "Cash-up"
    description = "What a workstation, a clerk or a day took by each method, with waivers and refunds apart."
    question, by = CashQuestion, "method"
    columns = (
        Column("paid", "Paid", {"action": _PAYMENTS}, is_money=True),
        Column("waived", "Waived", {"action": _WAIVERS}, is_money=True),
        Column("refunded", "Refunded", {"action": _PAYMENTS}, is_money=True),
        Column("net", "Paid less refunded", is_money=True),
    )
    charted = ("paid", "waived")

    @classmethod
    def usual_question(cls) -> dict[str, object]:
        return super().usual_question() | {"date_from": timezone.localdate()}

    def _totals(self, spans: str) -> QuerySet[Total]:
        totals = self.totals("cash", spans)
        if staff := self.asked["staff"]:
            totals = totals.filter(key__icontains=f"\t{staff}\t")
        if workstation := self.asked["workstation"]:
            totals = totals.filter(key__iendswith=f"\t{workstation}")
        return totals

    def rows(self) -> list[Row]:
        if self.by in (*PERIODS, "sublibrary"):
            sums = self.by_time_or_place(self._totals)
        else:
            sums = summed(
                self._totals("ymd"), "key", lambda key: key.split("\t", 2)[_KEY_PARTS.index(self.by)]
            )
        return [
            self.row(key, (paid, waived, refunded, paid - refunded))
            for key, (paid, waived, refunded, _) in sorted(sums.items())
        ]

    def filters_for(self, row: Row, column: Column) -> Filters:
        return {name: self.asked[name] for name in _KEY_PARTS[1:] if self.asked[name]} | super().filters_for(
            row, column
        )


class ByStaff(Report):
    name, title = "staff", "Overrides, waivers and back-dating"
    description = "By staff member."
    permission, by = "circulation.view_staff_report", "staff"
    columns = (
        Column("overrides", "Overrides", {"override": "true"}),
        Column("waivers", "Waivers", {"action": _WAIVERS}),
        Column("waived", "Waived", {"action": _WAIVERS}, is_money=True),
        Column("backdated", "Back-dated returns", {"backdated": "true"}),
    )
    charted = ("overrides", "waivers")

    def rows(self) -> list[Row]:
        return [
            self.row(name, figures) for name, figures in sorted(summed(self.totals("staff"), "key").items())
        ]
