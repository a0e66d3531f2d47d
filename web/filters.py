"""One FilterSet for each log serves its admin page, its API route and its export."""

from collections.abc import Iterator, Sequence
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet, TextChoices
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.text import format_lazy
from drf_spectacular.utils import extend_schema_field

from common.paging import Page, keyset_page, keyset_stream
from journal.actors import BATCH, WWW_OPAC
from journal.models.entries import EVERY_SEQUENCE, Days
from journal.sifting import ByTraits, Finder, among, sifted_page
from libraries.models import Scope, Staff, Token


class DayFilter(filters.DateFilter):
    def __init__(self, *args: Any, method: str | None = "read_elsewhere", **kwargs: Any) -> None:
        super().__init__(*args, method=method, widget=forms.DateInput({"type": "date"}), **kwargs)


class WholeNumberFilter(filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=0, max_value=2**63 - 1, **kwargs)

    def get_max_validator(self) -> None:
        return None


class _YesNoField(forms.TypedChoiceField):
    def __init__(self, **kwargs: Any) -> None:
        choices = [("", "Any"), ("true", "Yes"), ("false", "No")]
        super().__init__(choices=choices, coerce=lambda text: text == "true", empty_value=None, **kwargs)

    def to_python(self, value: Any) -> Any:
        text = str(value or "").lower()
        return {"1": "true", "y": "true", "0": "false", "n": "false"}.get(text, text)


@extend_schema_field(bool)
class YesNoFilter(filters.Filter):
    """Unlike the stock filter, it refuses a value that it does not know instead of ignoring it."""

    field_class = _YesNoField


class _CodeBoxes(forms.CheckboxSelectMultiple):
    """The stock templates take a third of a log page's time over so many boxes."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        boxes = format_html_join(
            "",
            '<div><label><input type="checkbox" name="{}" value="{}"{}> {}</label></div>',
            ((name, code, " checked" * (code in (value or ())), label) for code, label in self.choices),
        )
        return format_html("<div>{}</div>", boxes)


class _CodesField(forms.MultipleChoiceField):
    """Offers our codes, and takes any of the same width, since imported entries may have others."""

    widget = _CodeBoxes

    def __init__(self, digits: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.digits = digits

    def to_python(self, value: Any) -> list[str]:
        codes = [code.strip() for text in super().to_python(value) or [] for code in text.split(",")]
        return sorted({code.zfill(self.digits) if code.isdigit() else code.upper() for code in codes if code})

    def valid_value(self, value: str) -> bool:
        return super().valid_value(value) or (
            len(value) == self.digits and value.isascii() and value.isdigit()
        )


@extend_schema_field({"type": "array", "items": {"type": "string"}})
class CodeFilter(filters.Filter):
    field_class = _CodesField

    def __init__(self, codes: type[TextChoices], digits: int, **kwargs: Any) -> None:
        choices = [(code, format_lazy("{} {}", code, label)) for code, label in codes.choices]
        super().__init__(choices=choices, digits=digits, method="read_elsewhere", **kwargs)


def staff_names() -> list[str]:
    tokens = Token.objects.exclude(scope=Scope.PATRON).values_list("name", flat=True)
    return sorted(
        {*Staff.objects.values_list("username", flat=True), *tokens, BATCH, WWW_OPAC}, key=str.lower
    )


def spellings_of(name: str) -> set[str]:
    """Exact values, because a case-insensitive comparison could use no index."""
    known = (one for one in staff_names() if one.casefold() == name.casefold())
    return {name, name.upper(), name.lower(), name.title(), *known}


class StaffInput(forms.TextInput):
    """Suggests today's names, and takes one that is gone."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        field = super().render(name, value, {**(attrs or {}), "list": f"{name}-names"}, renderer)
        options = format_html_join("", '<option value="{}"></option>', zip(staff_names()))
        return format_html('{}<datalist id="{}-names">{}</datalist>', field, name, options)


class StaffFilter(filters.CharFilter):
    def __init__(self, label: str) -> None:
        super().__init__(label=label, widget=StaffInput)

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        used = [
            one for one in spellings_of(value) if qs.model.objects.filter(**{self.field_name: one}).exists()
        ]
        self.parent.looked_up[self.field_name] = used
        return qs.filter(**{f"{self.field_name}__in": used})


class EntryFilterSet(filters.FilterSet):
    sort_key: tuple[str, ...] = ("position",)
    code_filter = ""  # The name of its CodeFilter, and of the field that it filters.

    patron_concerned = ""  # Set by a filter that narrows it to one patron.

    order = filters.ChoiceFilter(
        label="Order",
        choices=[("newest", "Newest first"), ("oldest", "Oldest first")],
        empty_label=None,
        method="read_elsewhere",
    )

    def is_valid(self) -> bool:
        if super().is_valid():
            first, last = (self.form.cleaned_data.get(name) for name in ("date_from", "date_to"))
            if first and last and first > last:
                self.form.add_error("date_to", "The range ends before it begins.")
        return super().is_valid()

    def read_elsewhere(self, queryset: QuerySet[Any], name: str, value: object) -> QuerySet[Any]:
        """For a filter whose value is used together with others, or for paging."""
        return queryset

    def codes(self) -> Sequence[str]:
        return self.form.cleaned_data.get(self.code_filter) or ()

    def branches(self) -> list[QuerySet[Any]]:
        """The filtered entries, in parts that each match an index. See `keyset_page`."""
        return [self.qs.filter(**{self.code_filter: code}) for code in self.codes()] or [self.qs]

    def ordering(self) -> list[str]:
        sign = "" if self.form.cleaned_data.get("order") == "oldest" else "-"
        return [sign + name for name in self.sort_key]

    def page(self, cursor: str | None, size: int) -> Page:
        return keyset_page(self.branches(), self.ordering(), cursor, size)

    def stream(self) -> Iterator[Any]:
        return keyset_stream(self.branches(), self.ordering())


class LogFilterSet(EntryFilterSet):
    sort_key = ("sequence", "position")

    date_from = DayFilter(label="From")
    date_to = DayFilter(label="To")
    staff = StaffFilter("Staff")
    started_by = StaffFilter("Job started by")
    run = WholeNumberFilter(label="Job run")

    def filter_queryset(self, queryset: Any) -> QuerySet[Any]:
        chosen = self.form.cleaned_data
        self.looked_up: dict[str, Any] = {}  # By field: the values that a filter made of what was typed.
        self.days: Days = queryset.days(chosen.get("date_from"), chosen.get("date_to"))
        return super().filter_queryset(queryset.within(self.days))

    def wanted(self) -> dict[str, Any]:
        """The filters that many entries may match. See `journal.sifting`."""
        return {**self.looked_up, **({self.code_filter: self.codes()} if self.codes() else {})}

    def narrowest(self) -> dict[str, Any]:
        """A filter that few entries match, if there is one."""
        return {"patron__in": self.looked_up["patron"]} if "patron" in self.looked_up else {}

    def finders(self, by_traits: Finder, descending: bool) -> list[Finder]:
        """If the traits are not what rules entries out, the database may as well walk by itself."""
        return [*[by_traits] * 3, among(self._entries(), descending=descending)]

    def _entries(self) -> QuerySet[Any]:
        return self.qs.filter(**{f"{self.code_filter}__in": self.codes()}) if self.codes() else self.qs

    def is_simple(self) -> bool:
        """Whether one index leads straight to the page."""
        log, wanted = self.qs.model, self.wanted()
        if self.days.strays and (self.days.first or self.days.last):
            return False
        if self.narrowest() or self.form.cleaned_data.get("run") is not None:
            return not wanted
        indexed = {index.fields[0] for index in log._meta.indexes if index.fields}
        return len(wanted) <= 1 and wanted.keys() <= indexed

    def page(self, cursor: str | None, size: int) -> Page:
        if self.is_simple():
            return super().page(cursor, size)
        log, ordering, span = self.qs.model, self.ordering(), EVERY_SEQUENCE
        descending = ordering[0].startswith("-")
        if (run := self.form.cleaned_data.get("run")) is not None:
            of_run = log.objects.filter(run=run).order_by("sequence").values_list("sequence", flat=True)
            span = (of_run.first() or 0, of_run.last() or 0)
        if narrowest := self.narrowest():
            finders = [among(log.objects.filter(**narrowest), descending=descending)]
        else:
            finders = self.finders(ByTraits(log, self.wanted(), self.days, descending), descending)
        return sifted_page(self._entries(), finders, ordering, cursor, size, span)
