"""What every admin page of the project builds on."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.options import BaseModelAdmin, IncorrectLookupParameters
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import DateField, Field, TimeField
from django.forms import BaseForm, BaseFormSet, DateInput, TimeInput
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.text import capfirst

from common.forms import errors_on
from common.money import MoneyField, format_money
from common.paging import keyset_page, keyset_stream
from common.refusals import Refused, sentences_of
from common.spreadsheets import csv_response
from journal.operations import atomic_operation, rehearsal
from journal.services import history_of, note_export
from journal.tracking import TRACKED
from web.site import tasks

# The browser's own pickers, as on the pages that are not Django's.
PICKERS: Any = {
    DateField: {"widget": DateInput({"type": "date"}, "%Y-%m-%d")},
    TimeField: {"widget": TimeInput({"type": "time"}, "%H:%M")},
}


@cache
def _money_column(field: Field) -> Callable[[Any], str]:
    def money(row: Any) -> str:
        amount = getattr(row, field.name)
        return "-" if amount is None else format_money(amount)

    return admin.display(money, description=field.verbose_name)


class MoneyAsText(BaseModelAdmin):
    """Django would show the stored hundredths to someone who may only look."""

    def _money_columns(self, request: HttpRequest, obj: Any) -> dict[str, Any]:
        if obj is None or self.has_change_permission(request, obj):
            return {}
        return {
            one.name: _money_column(one) for one in self.model._meta.fields if isinstance(one, MoneyField)
        }

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*super().get_readonly_fields(request, obj), *self._money_columns(request, obj).values()]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        columns = self._money_columns(request, obj)

        def swapped(names: Any) -> Any:
            return list(map(swapped, names)) if isinstance(names, list | tuple) else columns.get(names, names)

        return [
            (title, {**options, "fields": swapped(options["fields"])})
            for title, options in super().get_fieldsets(request, obj)
        ]


class _LabelledRows(BaseFormSet):
    """Django's tables of rows leave their fields without names for a screen reader."""

    def add_fields(self, form: BaseForm, index: int | None) -> None:
        super().add_fields(form, index)
        for field in form.fields.values():
            if field.label and not field.widget.is_hidden:
                widget: Any = getattr(field.widget, "widget", field.widget)
                widget.attrs["aria-label"] = field.label


class OperationAdmin(MoneyAsText, admin.ModelAdmin):
    """Makes each form, deletion and action one operation, and shows a refusal as a message."""

    list_export: Mapping[str, Callable[[Any], object]] = {}  # By heading.
    formfield_overrides = PICKERS

    @property
    def list_title(self) -> str:
        """As the home page calls it."""
        labels = {name: label for pages in tasks.values() for label, name, _ in pages}
        name = f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist"
        return labels.get(name) or str(capfirst(self.opts.verbose_name_plural))

    def get_formsets_with_inlines(self, request: HttpRequest, obj: Any = None) -> Iterator[Any]:
        for formset, inline in super().get_formsets_with_inlines(request, obj):
            yield type(formset.__name__, (_LabelledRows, formset), {}), inline

    def _as_operation(self, view: Callable[..., Any], request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method != "POST":
            return view(request, *args, **kwargs)
        try:
            with atomic_operation():
                return view(request, *args, **kwargs)
        except (Refused, ValidationError) as error:
            for sentence in sentences_of(error):
                messages.error(request, sentence)
        return HttpResponseRedirect(request.get_full_path())

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._as_operation(super().changeform_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._as_operation(super().delete_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        context = {"title": self.list_title, "can_export": bool(self.list_export), **(extra_context or {})}
        return self._as_operation(super().changelist_view, request, context)

    def get_urls(self) -> list[URLPattern]:
        name, permission = (
            f"{self.opts.app_label}_{self.opts.model_name}_csv",
            f"{self.opts.app_label}.view_{self.opts.model_name}",
        )
        return [
            *([self.page_url("list.csv", self.csv_view, name, permission)] if self.list_export else []),
            *super().get_urls(),
        ]

    def csv_view(self, request: HttpRequest) -> StreamingHttpResponse:
        """The list as it is filtered and searched, with all of its pages."""
        try:
            rows = self.get_changelist_instance(request).get_queryset(request)
        except IncorrectLookupParameters:
            raise Http404 from None
        note_export(f"the list of {self.opts.verbose_name_plural} as CSV")
        values = ([value(row) for value in self.list_export.values()] for row in keyset_stream([rows]))
        return csv_response(f"{self.opts.verbose_name_plural}.csv", list(self.list_export), values)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Tries it first, so that nobody is asked to confirm what would then be refused."""
        shown, counts, lacking, protected = super().get_deleted_objects(objs, request)
        if not (lacking or protected or request.POST.get("post")):
            try:
                with rehearsal(), atomic_operation():
                    self.model._default_manager.filter(pk__in=[one.pk for one in objs]).delete()
            except (Refused, ValidationError) as error:
                protected = sentences_of(error)
        return shown, counts, lacking, protected

    def viewed_object(self, request: HttpRequest, object_id: object) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (found := self.get_object(request, unquote(str(object_id)))) is None:
            raise Http404
        return found

    @property
    def has_history(self) -> bool:
        return self.model in TRACKED and TRACKED[self.model].in_system_log

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        return super().render_change_form(
            request,
            {**context, "has_history": self.has_history, "list_title": self.list_title},
            *args,
            **kwargs,
        )

    def history_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_history:
            raise Http404
        subject = self.viewed_object(request, object_id)
        try:
            page = keyset_page(
                [history_of(subject)], ["-sequence", "-position"], request.GET.get("cursor"), 50
            )
        except ValidationError:
            raise Http404 from None
        return self.render_page(
            request, "journal/history.html", f"History of {subject}", page=page, original=subject
        )

    def log_addition(self, *args: Any, **kwargs: Any) -> Any:
        """Django's own history would be a second, unsealed log that retention does not reach."""

    log_change = log_deletions = log_addition

    def page_url(self, route: str, view: Callable[..., Any], name: str, permission: str) -> URLPattern:
        """An extra page under this model's address, for staff who hold the permission."""

        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if not request.user.has_perm(permission):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return path(route, self.admin_site.admin_view(guarded), name=name)

    def render_page(
        self, request: HttpRequest, template: str, title: str, **context: Any
    ) -> TemplateResponse:
        request.current_app = self.admin_site.name
        shared = {**self.admin_site.each_context(request), "opts": self.opts, "title": title}
        return TemplateResponse(request, template, {**shared, **context})

    def show_once(self, request: HttpRequest, title: str, secrets: dict[str, str], back: str) -> HttpResponse:
        """A page and not a message, because messages wait in a cookie or in the session table."""
        return self.render_page(request, "admin/secrets.html", title, secrets=secrets, back=back)

    def form_page(
        self,
        request: HttpRequest,
        title: str,
        form: BaseForm,
        act: Callable[..., HttpResponse],
        **context: Any,
    ) -> HttpResponse:
        """Shows a form, and calls `act` with its values. A refusal comes back on the form."""
        if form.is_valid():
            with errors_on(form):
                return act(**form.cleaned_data)
        return self.render_page(
            request, context.pop("template", "admin/form.html"), title, form=form, **context
        )


class ReadOnlyAdmin(OperationAdmin):
    """For rows that only services write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class OneRowAdmin(OperationAdmin):
    """Its one row is edited where a list would be."""

    actions = None

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def change_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.changelist_view(request)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        return self.edit(request)

    def edit(self, request: HttpRequest) -> HttpResponse:
        raise NotImplementedError
