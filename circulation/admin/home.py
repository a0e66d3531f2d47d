"""Today's figures and the chart on the staff's home page."""

from typing import Any

from django.http import HttpRequest

from circulation.statistics import current_figures, daily_figures
from web.requests import staff_of
from web.site import Panel, panels

_LEFT, _SLOT, _HEIGHT, _TOP = 34, 30, 130, 8


def _figures(request: HttpRequest) -> dict[str, Any]:
    days = daily_figures(staff_of(request))
    peak = max(1, *(max(day.loans, day.returns) for day in days))

    def bar(x: int, count: int) -> dict[str, int]:
        height = round(count / peak * _HEIGHT)
        return {"x": x, "y": _TOP + _HEIGHT - height, "height": height}

    columns = [
        {"day": day, "loans": bar(x := _LEFT + index * _SLOT, day.loans), "returns": bar(x + 12, day.returns)}
        for index, day in enumerate(days)
    ]
    return {"today": days[-1], "peak": peak, "columns": columns, **current_figures(staff_of(request))}


panels.append(Panel(50, "circulation/home_panel.html", "circulation.view_loan", _figures))
