"""A copy's page, with where it is and who waits for it, and changing many copies at once."""

from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.forms.utils import pretty_name
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, reverse

from catalog.admin.records import best_matches
from catalog.models import Item, ItemStatus, ProcessStatus
from catalog.services import change_item
from circulation.availability import copy_of
from circulation.jobs.copies import MOST_BARCODES, start_copy_change
from circulation.models import CirculationLogEntry
from circulation.services.copies import mark_damaged, mark_not_found
from common.forms import posted
from libraries.directory import directory
from web.admin.base import OperationAdmin
from web.requests import staff_of

_RECENT_ENTRIES = 15
_EXPORTED = (
    "barcode",
    "call_number",
    "description",
    "sublibrary_id",
    "collection",
    "status_id",
    "process_status_id",
)
_KEEP, _NONE = ("", "Leave as it is"), "-"


class DamageForm(forms.Form):
    note = forms.CharField(
        label="What is wrong", max_length=100, required=False, help_text="Shown at the desk."
    )


class ManyCopiesForm(forms.Form):
    barcodes = forms.CharField(
        widget=forms.Textarea({"rows": 10}),
        help_text=f"Scan or paste up to {MOST_BARCODES:,}, one on each line.",
    )
    process_status = forms.ChoiceField(
        choices=lambda: [
            _KEEP,
            (_NONE, "None: back in circulation"),
            *ProcessStatus.objects.values_list("pk", "name"),
        ],
        required=False,
    )
    status = forms.ChoiceField(
        label="Item status",
        choices=lambda: [_KEEP, *ItemStatus.objects.values_list("pk", "name")],
        required=False,
    )
    sublibrary = forms.ChoiceField(
        choices=lambda: [_KEEP, *((code, one.name) for code, one in directory().sublibraries.items())],
        required=False,
    )
    collection = forms.CharField(max_length=5, required=False, help_text="Empty leaves it, and - removes it.")


@admin.register(Item)
class ItemAdmin(OperationAdmin):
    list_display = ["barcode", "record", "shelf", "sublibrary", "status", "process"]
    list_filter = ["sublibrary", "status", "process_status"]
    list_select_related = ["record", "sublibrary", "status", "process_status"]
    empty_value_display = "None"
    autocomplete_fields = ["record"]
    search_fields = ["barcode"]
    search_help_text = "A barcode, the start of a call number, or words from the record."
    list_export = {
        "Title": attrgetter("record.title"),
        "Author": attrgetter("record.author"),
        **{pretty_name(name.removesuffix("_id")): attrgetter(name) for name in _EXPORTED},
    }
    show_full_result_count = False
    change_form_template = "circulation/item_form.html"
    change_list_template = "circulation/item_list.html"

    @admin.display(description="Call number", ordering="call_number", empty_value="")
    def shelf(self, item: Item) -> str:
        return item.call_number

    @admin.display(description="Process status", ordering="process_status", empty_value="")
    def process(self, item: Item) -> ProcessStatus | None:
        return item.process_status

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Item], search_term: str
    ) -> tuple[QuerySet[Item], bool]:
        matches = Q(barcode=search_term.strip().upper()) | Q(record__in=best_matches(search_term))
        matches |= Q(call_number__istartswith=search_term.strip())
        return queryset.filter(matches) if search_term else queryset, False

    def save_model(self, request: HttpRequest, obj: Item, form: forms.ModelForm, change: bool) -> None:
        if change:
            change_item(obj, **{name: form.cleaned_data[name] for name in form.changed_data})
        else:
            obj.save()

    def get_form(
        self, request: HttpRequest, obj: Item | None = None, change: bool = False, **kwargs: Any
    ) -> type[forms.ModelForm]:
        form = super().get_form(request, obj, change, **kwargs)
        # The page remembers what it showed, so that saving it cannot undo a loss or a find made meanwhile.
        if field := form.base_fields.get("process_status"):
            field.show_hidden_initial = True
        return form

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if item := kwargs.get("obj"):
            user, copy = staff_of(request), copy_of(Item.objects.get(pk=item.pk))
            entries = CirculationLogEntry.objects.filter(
                doc_number=item.adm_number, item_sequence=item.sequence
            )
            waiting = [*filter(None, [copy.set_aside_for]), *copy.queue]
            context.update(
                copy=copy,
                sees_borrower=copy.loan and user.sees(copy.loan.user_library),
                queue=[(hold, user.sees(hold.user_library)) for hold in waiting],
                entries=user.limit_history(entries).order_by("-sequence")[:_RECENT_ENTRIES],
            )
        return super().render_change_form(request, context, *args, **kwargs)

    def get_urls(self) -> list[URLPattern]:
        return [
            self.page_url("many/", self.many_view, "catalog_item_many", "catalog.change_item"),
            self.page_url(
                "<int:pk>/damaged/", self.damaged_view, "catalog_item_damaged", "catalog.mark_item"
            ),
            self.page_url(
                "<int:pk>/not-found/", self.not_found_view, "catalog_item_not_found", "catalog.mark_item"
            ),
            *super().get_urls(),
        ]

    def damaged_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        item, back = self.viewed_object(request, pk), reverse("admin:catalog_item_change", args=[pk])

        def mark(note: str) -> HttpResponse:
            mark_damaged(item, note)
            messages.success(request, f"{item} is marked as damaged. Keep it off the shelf.")
            return redirect(back)

        about = f"“{item.record}” ({item}) will not be lent until a supervisor clears its process status."
        return self.form_page(
            request, "Mark as damaged", DamageForm(posted(request)), mark, explanation=about, back=back
        )

    def not_found_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        item, back = self.viewed_object(request, pk), reverse("admin:catalog_item_change", args=[pk])
        if request.GET.get("from") == "pull-list":
            back = reverse("admin:pull_list", query={"sublibrary": item.sublibrary_id})

        def mark() -> HttpResponse:
            mark_not_found(item)
            messages.success(
                request, f"{item} is marked as missing. Its holds pass to other copies, if there are any."
            )
            return redirect(back)

        about = f"“{item.record}” ({item}) will show as missing until it is scanned."
        return self.form_page(
            request, "Mark as missing", forms.Form(posted(request)), mark, explanation=about, back=back
        )

    def many_view(self, request: HttpRequest) -> HttpResponse:
        def preview(barcodes: str, **chosen: str) -> HttpResponse:
            changes = {name: "" if code == _NONE else code for name, code in chosen.items() if code}
            run = start_copy_change(barcodes.splitlines(), changes, staff_of(request), dry_run=True)
            return redirect("admin:jobs_jobrun_change", run.pk)

        return self.form_page(
            request,
            "Change many copies",
            ManyCopiesForm(posted(request)),
            preview,
            explanation="You will see what this would do before anything changes.",
            submit="Show what would change",
            back=reverse("admin:catalog_item_changelist"),
        )
