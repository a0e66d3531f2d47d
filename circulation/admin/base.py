"""A loan, charge or request is never edited as a form. Its page tells its story, and offers its steps."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from catalog.services import find_item
from circulation.admin.overriding import OverrideForm
from circulation.models import CirculationLogEntry
from circulation.services.logger import LONGEST_NOTE
from circulation.services.overrides import overriding
from common.forms import errors_on, posted
from common.refusals import Refused
from journal.services import note_view
from libraries.directory import sublibrary_choices
from patrons.identifiers.lookup import find_patron, patron_id_for, search_patrons
from patrons.models import Patron
from web.admin.base import ReadOnlyAdmin
from web.requests import staff_of

_LONGEST_STORY = 1000


def note_field(required: bool = False) -> dict[str, forms.Field]:
    return {"note": forms.CharField(max_length=LONGEST_NOTE, required=required)}


def new_receipt() -> str:
    return f"desk-{secrets.token_hex(8)}"


def receipt_field() -> forms.Field:
    """Each showing of a payment form has its own, so that a form sent twice pays once."""
    return forms.CharField(widget=forms.HiddenInput, initial=new_receipt, max_length=100, required=False)


@dataclass(frozen=True)
class Step:
    label: str
    permission: str
    service: Callable[..., Any]
    applies: Callable[[Any], object]
    fields: dict[str, forms.Field] = field(default_factory=dict)
    explanation: str = ""


def desk_page(patron: Patron | str) -> str:
    return reverse("admin:desk", query={"patron": getattr(patron, "pk", patron)})


def story_of(request: HttpRequest, **which: int) -> QuerySet[CirculationLogEntry]:
    entries = staff_of(request).limit_history(CirculationLogEntry.objects.filter(**which))
    return entries.order_by("sequence", "position")[:_LONGEST_STORY]


def exported(**more: str) -> dict[str, Callable[[Any], object]]:
    """The columns that every transaction has, and more: attributes, by heading."""
    return {
        "Number": attrgetter("pk"),
        "Patron": attrgetter("patron_id"),
        "Name": lambda one: one.patron and one.patron.name,
        "Title": attrgetter("title"),
        "Barcode": attrgetter("barcode"),
        "Call number": lambda one: one.item and one.item.call_number,
        "Sublibrary": attrgetter("sublibrary"),
        **{heading.replace("_", " "): attrgetter(name) for heading, name in more.items()},
    }


def place_filter(name: str, heading: str) -> type[admin.SimpleListFilter]:
    """For a field that holds a sublibrary's code. It offers their names."""

    class PlaceFilter(admin.SimpleListFilter):
        title, parameter_name = heading, name

        def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
            return sublibrary_choices()

        def queryset(self, request: HttpRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
            return rows.filter(**{name: self.value()}) if self.value() else rows

    return PlaceFilter


class TransactionAdmin(ReadOnlyAdmin):
    steps: dict[str, Step] = {}
    story_field = ""  # The logger's field that holds this model's number.
    ordering = ["-number"]
    list_per_page = 50
    show_full_result_count = False
    list_select_related = ["patron", "item"]
    search_fields = ["barcode"]
    search_help_text = "A patron's name or ID, a title, a barcode, a call number, or a number."

    def facts(self, subject: Any) -> dict[str, Any]:
        raise NotImplementedError

    def summary(self, subject: Any, step: str) -> list[object]:
        """What a step's page says it is about."""
        return [subject, subject.title and f"“{subject.title}”", subject.patron]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return staff_of(request).limit_to_own(super().get_queryset(request))

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        if not (text := search_term.replace("\x00", "").strip()):
            return queryset, False
        if queryset.filter(patron=(patron := patron_id_for(text, staff_of(request)))).exists():
            note_view(patron)
        number = Q(pk=text) if text.isdecimal() and len(text) < 19 else Q()
        words = Q(*(("title__icontains", word) for word in text.split()[:10]))
        by_name = Q(patron__in=search_patrons(Patron.objects.all(), text))
        by_copy = Q(barcode=text.upper()) | Q(item__call_number__istartswith=text)
        return queryset.filter(number | by_copy | Q(patron=patron) | by_name | words), False

    def url_name(self, view: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{view}"

    def get_urls(self) -> list[Any]:
        permission = f"circulation.view_{self.opts.model_name}"
        return [
            self.page_url("<int:pk>/do/<slug:name>/", self.step_view, self.url_name("do"), permission),
            *super().get_urls(),
        ]

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        subject = self.viewed_object(request, object_id)
        if subject.patron_id:
            note_view(subject.patron_id)
        steps = {
            step.label: reverse(f"admin:{self.url_name('do')}", args=[subject.pk, name])
            for name, step in self.steps.items()
            if request.user.has_perm(step.permission) and step.applies(subject)
        }
        may_read_story = self.story_field and request.user.has_perm("circulation.view_circulationlogentry")
        return self.render_page(
            request,
            "circulation/story.html",
            str(subject),
            subject=subject,
            facts={name: value for name, value in self.facts(subject).items() if value not in (None, "")},
            steps=steps,
            entries=story_of(request, **{self.story_field: subject.pk}) if may_read_story else None,
        )

    def step_view(self, request: HttpRequest, pk: int, name: str) -> HttpResponse:
        if not (step := self.steps.get(name)):
            raise Http404
        if not request.user.has_perm(step.permission):
            raise PermissionDenied
        subject = self.viewed_object(request, pk)
        back = reverse(f"admin:{self.url_name('change')}", args=[pk])
        if request.GET.get("from") == "desk" and subject.patron_id:
            back = desk_page(subject.patron_id)

        def act(**values: Any) -> HttpResponse:
            title = str(subject)
            is_gone = step.service(subject, **values) is None
            messages.success(request, f"{title}: “{step.label}” is recorded.")
            return redirect(f"admin:{self.url_name('changelist')}" if is_gone else back)

        form = type("StepForm", (forms.Form,), dict(step.fields))(posted(request))
        if subject.patron_id:
            note_view(subject.patron_id)
        about = f"{' · '.join(map(str, filter(None, self.summary(subject, name))))}. {step.explanation}"
        return self.overridable_page(request, step.label, form, act, explanation=about, back=back)

    def overridable_page(
        self,
        request: HttpRequest,
        title: str,
        form: forms.Form,
        act: Callable[..., HttpResponse],
        **context: Any,
    ) -> HttpResponse:
        override_form, offered = OverrideForm(request), None
        if form.is_valid():
            with errors_on(form):
                try:
                    with overriding(override_form.override()):
                        return act(**form.cleaned_data)
                except Refused as refusal:
                    offered = override_form.offered_after(refusal)
                    raise
        return self.render_page(
            request, "circulation/step.html", title, form=form, override_form=offered, **context
        )

    def add_page(
        self, request: HttpRequest, title: str, form: forms.Form, service: Callable[..., Any]
    ) -> HttpResponse:
        """For a form with a `patron` field, and perhaps an `item` field."""
        if not request.user.has_perm(f"circulation.add_{self.opts.model_name}"):
            raise PermissionDenied

        def act(patron: str, item: str, **values: Any) -> HttpResponse:
            made = service(
                find_patron(patron, staff_of(request)), item=find_item(item) if item else None, **values
            )
            messages.success(request, f"{made} is recorded.")
            return redirect(desk_page(made.patron_id))

        form.initial["patron"] = key = request.GET.get("patron", "").replace("\x00", "")
        context = {}
        if card := staff_of(request).limit_to_own(Patron.objects.filter(pk=key)).first():
            form.fields["patron"].help_text, context["back"] = card.name, desk_page(card)
        form.fields["item" if card else "patron"].widget.attrs["autofocus"] = True
        return self.overridable_page(request, title, form, act, waits_for_click=True, **context)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(f"circulation.add_{self.opts.model_name}")


class PatronAndItemForm(forms.Form):
    patron = forms.CharField(label="Patron (any ID)", max_length=255)
    item = forms.CharField(label="Item barcode", max_length=30)
