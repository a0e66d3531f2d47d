from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from catalog import services
from catalog.marc.record import Broken, Marc
from catalog.marc.sequential import from_editable, to_editable
from catalog.models import Base, Item, Record
from catalog.search import Search
from common.refusals import Refused
from web.admin.base import OperationAdmin
from web.admin.places import CodedAdmin

_MOST_FOUND = 1000
_NEW_RECORD = """LDR    00000nam^a2200000^a^4500
008    ^^^^^^suuuu^^^^xx^^^^^^^^^^^^000^0^eng^d
100 1# $$aSurname, Forename
245 10 $$aTitle
264 #1 $$aPlace :$$bPublisher,$$cYear"""


def best_matches(text: str) -> list[int]:
    with suppress(ValidationError, Refused):
        return Search(text, for_staff=True).doc_numbers(limit=_MOST_FOUND)
    return []


class RecordForm(forms.ModelForm):
    marc_text = forms.CharField(
        label="MARC",
        max_length=200_000,
        widget=forms.Textarea({"rows": 22, "cols": 110, "class": "marc", "spellcheck": "false"}),
        help_text="One field a line: tag, indicators (# is blank), then $$ before each subfield. ^ is a blank.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["marc_text"] = to_editable(self.instance.marc) if self.instance.pk else _NEW_RECORD

    def clean_marc_text(self) -> Marc:
        marc = from_editable(self.cleaned_data["marc_text"])
        if isinstance(marc, Broken):
            raise ValidationError(marc.cause)
        if not marc.first(("245",), "abnp"):
            raise ValidationError("A record needs a title in field 245.")
        return marc


class ItemInline(admin.TabularInline):
    model = Item
    fields = ["barcode", "sublibrary", "status", "process_status", "call_number", "description"]
    extra = 1
    show_change_link = True


@admin.register(Record)
class RecordAdmin(OperationAdmin):
    form = RecordForm
    list_display = ["system_number", "title", "author", "year", "visibility"]
    list_filter = ["suppressed"]
    list_display_links = ["system_number", "title"]
    ordering = ["-doc_number"]
    search_fields = ["title"]
    search_help_text = f"Words or CCL, as in the OPAC. Lists the best {_MOST_FOUND:,} matches."
    show_full_result_count = False
    inlines = [ItemInline]
    actions = None

    def get_fields(self, request: HttpRequest, obj: Record | None = None) -> Any:
        shown = (
            ["marc_text"] if self.has_change_permission(request) else ["title", "author", "imprint", "year"]
        )
        return [*shown, "suppressed"]

    @admin.display(description="")
    def visibility(self, record: Record) -> str:
        return "Suppressed" if record.suppressed else ""

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """A record is only withdrawn, so its past holds do not stand in the way. Its copies do."""
        copies = [f"The copy {item}" for record in objs for item in record.items.all()]
        return list(map(str, objs)), {"records": len(objs)}, set(), copies

    def get_queryset(self, request: HttpRequest) -> QuerySet[Record]:
        return Record.objects.live().order_by(*self.ordering)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        return queryset.filter(pk__in=best_matches(search_term)) if search_term else queryset, False

    def view_on_site(self, obj: Record) -> str:
        return reverse("opac:record", args=[obj.pk])

    def get_view_on_site_url(self, obj: Record | None = None) -> str | None:
        return self.view_on_site(obj) if obj and obj.pk and obj.is_public else None

    def save_model(self, request: HttpRequest, obj: Record, form: Any, change: bool) -> None:
        if "suppressed" in form.changed_data and not obj.suppressed:
            obj.added_revision = 0  # To alerts, it is new.
        services.save_record(form.cleaned_data["marc_text"], obj)

    def delete_model(self, request: HttpRequest, obj: Record) -> None:
        services.withdraw_record(obj)


@admin.register(Base)
class BaseAdmin(CodedAdmin):
    list_display = ["code", "name", "filter"]
