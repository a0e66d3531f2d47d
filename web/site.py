"""The staff site: Django's admin, with a throttled sign-in, shortcuts and panels that apps add."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import admin
from django.contrib.admin.forms import AdminAuthenticationForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import path

from journal.actors import current_actor
from libraries.directory import directory
from libraries.models.profile import profile
from libraries.throttle import Throttled, authenticate_staff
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
    permission: str
    context: Callable[[Any], dict[str, Any]]


class ThrottledLoginForm(AdminAuthenticationForm):
    def clean(self) -> dict[str, Any]:
        username, password = self.cleaned_data.get("username"), self.cleaned_data.get("password")
        if username and password:
            try:
                self.user_cache = authenticate_staff(username, password)
            except Throttled as refusal:
                raise ValidationError(str(refusal)) from refusal
            if self.user_cache is None:
                raise self.get_invalid_login_error()
            self.confirm_login_allowed(self.user_cache)
        return self.cleaned_data


shortcuts: list[Shortcut] = []
panels: list[Panel] = []
tasks: dict[
    str, list[tuple[str, str, str]]
] = {}  # Under each heading: a label, a URL's name and a permission.


class StaffSite(admin.AdminSite):
    index_title = "Today"
    index_template = "admin/home.html"
    login_form = ThrottledLoginForm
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
            if request.user.has_perm(panel.permission)
        ]
        offered = {
            heading: [(label, name) for label, name, permission in pages if request.user.has_perm(permission)]
            for heading, pages in tasks.items()
        }
        title = " at ".join(filter(None, ["Today", directory().name_of(current_actor().sublibrary)]))
        return super().index(
            request, {"panels": shown, "tasks": [one for one in offered.items() if one[1]], "title": title}
        )

    def get_urls(self) -> list[Any]:
        return [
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
