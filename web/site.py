"""The staff site: Django's admin, with a throttled sign-in, shortcuts and panels that apps add."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import path

from journal.actors import current_actor
from libraries.directory import directory
from libraries.models.profile import profile
from libraries.outages import current_outages
from web import campus, signing_in
from web.requests import staff_of
from web.workstations import WorkstationForm, workstation_of


class Shortcut(NamedTuple):
    order: int
    label: str
    url_name: str
    permission: str


class Panel(NamedTuple):
    """A part of the home page."""

    order: int
    template: str
    permission: str  # Empty is everyone.
    context: Callable[[Any], dict[str, Any]]


shortcuts: list[Shortcut] = []
panels = [Panel(1, "admin/outages.html", "", lambda request: {"outages": current_outages()})]
tasks: dict[
    str, list[tuple[str, str, str]]
] = {}  # Under each heading: a label, a URL's name and a permission.


class StaffSite(admin.AdminSite):
    index_title = "Today"
    index_template = "admin/home.html"
    login_form = signing_in.ThrottledLoginForm
    enable_nav_sidebar = False

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        actor = current_actor()
        place = [actor.workstation, directory().name_of(actor.sublibrary)]
        return {
            **super().each_context(request),
            **dict.fromkeys(["site_header", "site_title"], f"{profile().name} staff"),
            "shortcuts": [one for one in sorted(shortcuts) if request.user.has_perm(one.permission)],
            "workstation": " · ".join(filter(None, place)),
        }

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        shown = [
            render_to_string(panel.template, panel.context(request), request)
            for panel in sorted(panels)
            if not panel.permission or request.user.has_perm(panel.permission)
        ]
        offered = {
            heading: [(label, name) for label, name, permission in pages if request.user.has_perm(permission)]
            for heading, pages in tasks.items()
        }
        title = " at ".join(filter(None, ["Today", directory().name_of(current_actor().sublibrary)]))
        return super().index(
            request, {"panels": shown, "tasks": [one for one in offered.items() if one[1]], "title": title}
        )

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        if request.method == "GET" and self.has_permission(request):
            return redirect("admin:index")
        context = {"title": "Sign in", "app_path": request.get_full_path(), "has_campus": campus.is_on()}
        context |= {
            "username": request.user.get_username(),
            **self.each_context(request),
            **(extra_context or {}),
        }
        return signing_in.PasswordView.as_view(extra_context=context)(request)

    def get_urls(self) -> list[Any]:
        return [
            path("login/second-factor/", signing_in.second_factor_view, name="second_factor"),
            path("login/campus/", signing_in.campus_view, name="campus"),
            path("login/campus/done/", signing_in.campus_done_view, name="campus_done"),
            path("workstation/", self.admin_view(self.workstation), name="workstation"),
            *super().get_urls(),
        ]

    def workstation(self, request: HttpRequest) -> HttpResponse:
        form = WorkstationForm(request.POST or None, user=staff_of(request), initial=workstation_of(request))
        if form.is_valid():
            response = redirect("admin:index")
            form.remember(response)
            return response
        context = {**self.each_context(request), "title": "This workstation", "form": form, "submit": "Save"}
        return TemplateResponse(request, "admin/form.html", context)
