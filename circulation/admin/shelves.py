"""Holds as physical work: what to fetch, what to clear, and the slips that go into the books."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern
from django.utils import timezone

from catalog.services import items_with_titles
from circulation import queues
from circulation.availability import copy_of
from journal.actors import current_actor
from libraries.directory import directory
from web.admin.base import OperationAdmin
from web.requests import staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(12, "Pull list", "admin:pull_list", "circulation.change_hold"))


class Shelves:
    def __init__(self, admin: OperationAdmin) -> None:
        self.admin = admin

    def urls(self) -> list[URLPattern]:
        pages = {"pull-list": self.pull_view, "hold-shelf": self.clearing_view, "slip": self.slip_view}
        return [
            self.admin.page_url(f"{route}/", view, route.replace("-", "_"), "circulation.change_hold")
            for route, view in pages.items()
        ]

    def _place(self, request: HttpRequest) -> dict[str, object]:
        own = directory().within_reach(staff_of(request))
        asked = request.GET.get("sublibrary") or current_actor().sublibrary
        return {"places": own, "place": asked if asked in own else next(iter(own), "")}

    def pull_view(self, request: HttpRequest) -> HttpResponse:
        context = self._place(request)
        place, user = str(context["place"]), staff_of(request)
        stranded = [
            hold
            for hold in queues.stranded_holds()
            if hold.sublibrary == place and user.sees(hold.user_library)
        ]
        return self.admin.render_page(
            request,
            "circulation/pull_list.html",
            "Pull list",
            matches=queues.pull_list([place]),
            stranded=stranded,
            **context,
        )

    def clearing_view(self, request: HttpRequest) -> HttpResponse:
        context = self._place(request)
        leftovers = queues.to_clear([str(context["place"])])
        return self.admin.render_page(
            request, "circulation/hold_shelf.html", "Clear the hold shelf", leftovers=leftovers, **context
        )

    def slip_view(self, request: HttpRequest) -> HttpResponse:
        copy = copy_of(get_object_or_404(items_with_titles(), barcode=request.GET.get("item", "").upper()))
        return self.admin.render_page(request, "circulation/slip.html", "Slip", copy=copy, now=timezone.now())
