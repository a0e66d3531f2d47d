"""Today's figures and the chart on the staff's home page."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from circulation import queues
from circulation.models import PhotocopyRequest, Transit
from circulation.statistics import current_figures, daily_figures
from journal.actors import current_actor
from libraries.directory import directory
from patrons.duplicates import awaiting_check
from web.requests import staff_of
from web.site import Panel, panels

_LEFT, _SLOT, _HEIGHT, _TOP = 34, 30, 130, 8


def _figures(request: HttpRequest) -> dict[str, Any]:
    here = current_actor().sublibrary
    days = daily_figures(staff_of(request), sublibrary=here)
    peak = max(1, *(max(day.loans, day.returns) for day in days))

    def bar(x: int, count: int) -> dict[str, int]:
        height = round(count / peak * _HEIGHT)
        return {"x": x, "y": _TOP + _HEIGHT - height, "height": height}

    columns = [
        {"day": day, "loans": bar(x := _LEFT + index * _SLOT, day.loans), "returns": bar(x + 12, day.returns)}
        for index, day in enumerate(days)
    ]
    columns = columns if any(day.loans or day.returns for day in days) else []
    return {"today": days[-1], "peak": peak, "columns": columns, **current_figures(staff_of(request), here)}


def _work(request: HttpRequest) -> dict[str, object]:
    user, here = staff_of(request), current_actor().sublibrary
    places = [here] if here else list(directory().within_reach(user))
    orders = user.limit_to_own(PhotocopyRequest.objects.filter(ended_at=None, sublibrary__in=places))
    work = [
        (len(queues.pull_list(places)), "to fetch for holds", "admin:pull_list", {}),
        (len(queues.to_clear(places)), "to clear from the hold shelf", "admin:hold_shelf", {}),
        (
            Transit.objects.filter(destination__in=places).count(),
            "on the way here",
            "admin:circulation_transit_changelist",
            {},
        ),
        (
            orders.count(),
            "to photocopy",
            "admin:circulation_photocopyrequest_changelist",
            {"status__exact": "waiting"},
        ),
        (
            user.limit_to_own(awaiting_check()).count(),
            "self-registered, to check",
            "admin:patrons_patron_changelist",
            {"state": "to-check"},
        ),
    ]
    return {"work": [(count, label, reverse(name, query=query)) for count, label, name, query in work]}


panels.append(Panel(30, "circulation/work_panel.html", "circulation.change_hold", _work))
panels.append(Panel(50, "circulation/home_panel.html", "circulation.view_loan", _figures))
