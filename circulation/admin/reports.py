from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import URLPattern, reverse

from circulation.models import Total
from circulation.reports.base import Report, Row
from circulation.reports.exporting import FORMATS, exported
from circulation.reports.listing import REPORTS
from common.money import format_money
from web.admin.base import ReadOnlyAdmin
from web.requests import staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(25, "Reports", "admin:circulation_total_changelist", "circulation.view_total"))

_WIDTH, _HEIGHT, _LEFT, _TOP = 820, 130, 54, 8
_MOST_BARS, _MOST_LABELS, _LISTED = 400, 12, 400


class Bar(NamedTuple):
    x: str
    y: str
    width: str
    height: str
    series: int
    hint: str


def _chart(report: Report, rows: list[Row]) -> dict[str, object]:
    """As text, so that no locale's decimal comma gets into the SVG."""
    groups = report.bars(rows)[-_MOST_BARS:]
    charted = [one for one in report.columns if one.name in report.charted]
    told = format_money if charted and charted[0].is_money else str
    peak, slot = (
        max([1, *(value for _, values in groups for value in values)]),
        min(90, _WIDTH / max(1, len(groups))),
    )

    def bars() -> Iterator[Bar]:
        for index, (label, values) in enumerate(groups):
            width = slot * 0.8 / len(values)
            for series, value in enumerate(values):
                height, x = max(0, value) / peak * _HEIGHT, _LEFT + index * slot + series * width
                yield Bar(
                    f"{x:.1f}",
                    f"{_TOP + _HEIGHT - height:.1f}",
                    f"{width:.2f}",
                    f"{height:.1f}",
                    series,
                    f"{label}: {told(value)}",
                )

    step = -(-len(groups) // _MOST_LABELS) or 1
    labels = [(round(_LEFT + (index + 0.4) * slot), label) for index, (label, _) in enumerate(groups)][::step]
    return {
        "bars": list(bars()),
        "labels": labels,
        "peak": told(peak),
        "legend": [one.heading for one in charted] or ["Copies"],
    }


def _cells(report: Report, row: Row, logger: str) -> list[tuple[object, str]]:
    shown = report.shown(row)
    return [
        (
            shown[one.name],
            f"{logger}?{urlencode(report.filters_for(row, one))}"
            if logger and row.values[one.name] and report.has_entries(one)
            else "",
        )
        for one in report.columns
    ]


def _sum(report: Report, rows: list[Row]) -> list[object]:
    sums = [sum(int(row.values[one.name]) for row in rows) if one.adds_up else None for one in report.columns]
    return [
        format_money(value) if one.is_money and value is not None else value
        for one, value in zip(report.columns, sums, strict=True)
    ]


@admin.register(Total)
class ReportAdmin(ReadOnlyAdmin):
    actions = None

    def get_urls(self) -> list[URLPattern]:
        """Totals have no pages of their own."""
        return [
            self.page_url("", self.changelist_view, "circulation_total_changelist", "circulation.view_total"),
            *(
                self.page_url(
                    f"{one.name}/", partial(self.report_view, one), f"report_{one.name}", one.permission
                )
                for one in REPORTS
            ),
        ]

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        offered = [
            (reverse(f"admin:report_{one.name}"), one.title, one.description)
            for one in REPORTS
            if request.user.has_perm(one.permission)
        ]
        return self.render_page(request, "reports/index.html", "Reports", offered=offered)

    def report_view(self, kind: type[Report], request: HttpRequest) -> HttpResponseBase:
        is_asked = any(name in request.GET for name in kind.question.base_fields)
        form, context = kind.question(request.GET if is_asked else kind.usual_question()), dict[str, object]()
        if form.is_valid():
            report = kind(form.cleaned_data, staff_of(request))
            if (wanted := request.GET.get("export", "")) in FORMATS:
                return exported(report, wanted)
            rows, may_follow = report.rows(), request.user.has_perm("circulation.view_circulationlogentry")
            logger = reverse("admin:circulation_circulationlogentry_changelist") if may_follow else ""
            context = {
                "report": report,
                **_chart(report, rows),
                "remark": report.remark(rows)
                or f"The last {_LISTED} rows are listed. An export has them all." * (len(rows) > _LISTED),
                "rows": [(row.label, _cells(report, row, logger)) for row in rows[-_LISTED:]],
                "sums": _sum(report, rows) if report.columns[0].adds_up else None,
                "asked": [(form[name].label, value) for name, value in form.cleaned_data.items() if value],
            }
        return self.render_page(request, "reports/report.html", kind.title, form=form, **context)
