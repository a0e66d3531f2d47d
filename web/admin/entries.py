from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern

from common.paging import Page
from common.spreadsheets import csv_response
from journal.services import note_export
from web.admin.base import ReadOnlyAdmin
from web.filters import EntryFilterSet
from web.requests import staff_of

Column = tuple[str, Callable[[Any], object]]


class EntryAdmin(ReadOnlyAdmin):
    """A log: filters, pages by cursor, and a streamed CSV of whatever is filtered."""

    filterset_class: type[EntryFilterSet]
    columns: Sequence[Column]
    export_columns: Sequence[Column]
    list_template = "journal/entries.html"
    list_per_page = 50

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return staff_of(request).limit_history(self.model.objects.all())

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}_export"
        permission = f"{self.opts.app_label}.view_{self.opts.model_name}"
        return [self.page_url("export/", self.export_view, name, permission), *super().get_urls()]

    def get_filterset(self, request: HttpRequest) -> EntryFilterSet:
        return self.filterset_class(request.GET, self.get_queryset(request), request=request)

    def list_context(self, request: HttpRequest, entries: list[Any]) -> dict[str, Any]:
        return {
            "headings": [heading for heading, _ in self.columns],
            "rows": [[value(entry) for _, value in self.columns] for entry in entries],
        }

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        filterset = self.get_filterset(request)
        page = Page([], None)
        if filterset.is_valid():
            try:
                page = filterset.page(request.GET.get("cursor"), self.list_per_page)
            except ValidationError as error:
                messages.error(request, " ".join(error.messages))
        title = str(self.opts.verbose_name_plural)
        return self.render_page(
            request,
            self.list_template,
            title[0].upper() + title[1:],
            form=filterset.form,
            page=page,
            **self.list_context(request, page.rows),
        )

    def export_view(self, request: HttpRequest) -> Any:
        filterset = self.get_filterset(request)
        if not filterset.is_valid():
            return HttpResponseRedirect(f"../?{request.GET.urlencode()}")
        entries = filterset.stream()
        note_export(f"the {self.opts.verbose_name_plural} as CSV", filterset.patron_concerned)
        return csv_response(
            f"{self.model.log_name()}.csv",
            [heading for heading, _ in self.export_columns],
            ([value(entry) for _, value in self.export_columns] for entry in entries),
        )
