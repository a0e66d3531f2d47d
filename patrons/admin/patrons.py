from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import errors_on, posted
from journal.operations import rehearsal
from journal.services import note_view
from patrons import services
from patrons.admin import forms
from patrons.admin.forms import patron_page
from patrons.duplicates import AWAITING_CHECK, awaiting_check, likely_duplicates
from patrons.history import records_on
from patrons.identifiers.lookup import find_patron, history_ids, search_patrons
from patrons.identifiers.making import generated_verifications
from patrons.identifiers.verifications import random_pin
from patrons.merging import merge_patrons
from patrons.models import Address, Identifier, LocalRecord, Patron, PatronLogEntry
from patrons.models.records import BLOCK_FIELDS
from patrons.signin import lift_throttle
from web.admin.base import OperationAdmin
from web.requests import secrets_made_in, staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(20, "Patrons", "admin:patrons_patron_changelist", "patrons.view_patron"))

_BLOCK_ROWS = [(f"block_{slot}_code", f"block_{slot}_note") for slot in (1, 2, 3)]
_KINDS = {"Patron": "Global record", "Identifier": "ID", "Address": "Address", "LocalRecord": "Local record"}
_RECENT_ENTRIES = 10


def _note_pins(request: HttpRequest, identifiers: Iterable[Identifier]) -> None:
    for key, pin in generated_verifications(list(identifiers)).items():
        secrets_made_in(request)[f"PIN for {key}"] = pin


class IdentifierInline(admin.TabularInline):
    model = Identifier
    form = forms.IdentifierForm
    readonly_fields = ["has_pin"]
    extra = 0

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = ["new_verification"] if self.has_change_permission(request, obj) else []
        return ["key_type", "key_data", "status", "verification_type", "has_pin", *editable]

    @admin.display(boolean=True, description="Has a PIN")
    def has_pin(self, identifier: Identifier) -> bool:
        return identifier.has_verification


class AddressInline(admin.StackedInline):
    model = Address
    fields = [
        ("email", "phone"),
        ("line_1", "line_2"),
        ("line_3", "line_4"),
        ("postcode", "addressee"),
        ("valid_from", "valid_to", "address_type"),
    ]
    extra = 0


class LocalRecordInline(admin.StackedInline):
    model = LocalRecord
    form = forms.LocalRecordForm
    fields = [
        ("sublibrary", "status", "patron_type"),
        ("registered_on", "expires_on", "cash_limit"),
        ("may_borrow", "may_renew", "may_request", "may_photocopy", "exempt_from_fines"),
        "note",
        *_BLOCK_ROWS,
    ]
    extra = 0


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [("to-check", "Self-registered, to check")]

    def queryset(self, request: HttpRequest, patrons: QuerySet[Patron]) -> QuerySet[Patron]:
        return patrons & awaiting_check() if self.value() else patrons


@admin.register(Patron)
class PatronAdmin(OperationAdmin):
    list_display = ["name", "id", "barcode", "email", "expires", "blocked", "user_library"]
    ordering = ["name_key", "id"]
    search_fields = ["name"]
    search_help_text = "Any ID, a name or an e-mail address."
    show_full_result_count = False
    list_per_page = 50
    list_filter = [StateFilter]
    list_export = {
        "ID": attrgetter("pk"),
        **{name.capitalize(): attrgetter(name) for name in ("name", "barcode", "email")},
        "Status": lambda patron: getattr(services.main_local_record(patron), "status_id", ""),
        "Expires": lambda patron: getattr(services.main_local_record(patron), "expires_on", ""),
    }
    autocomplete_fields = ["sponsor"]
    actions = ["extend_registration", "lift_blocks"]
    change_form_template = "patrons/patron_form.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Patron]:
        patrons = super().get_queryset(request).prefetch_related("identifiers", "addresses", "local_records")
        return staff_of(request).limit_to_own(patrons)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        return search_patrons(queryset, search_term) if search_term.strip() else queryset, False

    def expires(self, patron: Patron) -> str:
        record = services.main_local_record(patron)
        return str((record and record.expires_on) or "")

    def blocked(self, patron: Patron) -> str:
        return "Blocked" if patron.blocks or any(one.blocks for one in patron.local_records.all()) else ""

    def get_inlines(self, request: HttpRequest, obj: Patron | None) -> Any:
        return [IdentifierInline, LocalRecordInline, AddressInline] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Patron | None = None) -> Any:
        if obj is None:
            return [
                (
                    None,
                    {
                        "fields": [
                            "is_someone_else",
                            ("name", "birth_date"),
                            ("barcode", "pin"),
                            ("status", "expires_on"),
                        ]
                    },
                ),
                ("Contact", {"fields": [("email", "phone"), "line_1", ("postcode", "line_2"), "language"]}),
                ("Library", {"fields": [("home_library", "user_library"), "id"]}),
            ]
        version = ["version"] if self.has_change_permission(request, obj) else []
        details = [("name", "title"), ("birth_date", "language"), ("home_library", "user_library"), "sponsor"]
        return [
            (None, {"fields": [*details, ("note", "protection"), *version]}),
            (
                "Blocks in every library",
                {"fields": _BLOCK_ROWS, "classes": [] if obj.blocks else ["collapse"]},
            ),
        ]

    def get_form(
        self, request: HttpRequest, obj: Patron | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form: Any = super().get_form(
            request, obj, change, form=forms.PatronForm if obj else forms.NewPatronForm, **kwargs
        )
        form.user = staff_of(request)
        return form

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        if patron := kwargs.get("obj"):
            note_view(patron.pk)
            if patron.block_1_note == AWAITING_CHECK and patron.blocks:
                alike = likely_duplicates(patron.name, patron.email, but=patron.pk)
                context["resembles"] = [one for one in alike if staff_of(request).sees(one.user_library)]
        if patron and request.user.has_perm("patrons.view_patronlogentry"):
            entries = staff_of(request).limit_to_own(
                PatronLogEntry.objects.filter(patron__in=history_ids(patron.pk))
            )
            context["entries"] = entries.order_by("-sequence")[:_RECENT_ENTRIES]
        return super().render_change_form(request, context, *args, **kwargs)

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> Patron:
        patron = super().save_form(request, form, change)
        _note_pins(request, () if change else form.created.first_identifiers)
        return patron if change else form.created

    def save_model(self, request: HttpRequest, obj: Patron, form: Any, change: bool) -> None:
        if change:
            obj.save()

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        for inline_form in formset.forms if formset.model is Identifier else ():
            inline_form.instance.user_library = form.instance.user_library
        _note_pins(request, [one for one in formset.save() if isinstance(one, Identifier)])

    def _generated_page(self, request: HttpRequest, patron: Patron) -> HttpResponse | None:
        secrets = secrets_made_in(request)
        return (
            self.show_once(request, f"PINs for {patron}", secrets, patron_page(patron.pk))
            if secrets
            else None
        )

    def response_add(self, request: HttpRequest, obj: Patron, post_url_continue: Any = None) -> HttpResponse:
        return self._generated_page(request, obj) or super().response_add(request, obj, post_url_continue)

    def response_post_save_add(self, request: HttpRequest, obj: Patron) -> Any:
        return redirect(patron_page(obj.pk))

    def response_change(self, request: HttpRequest, obj: Patron) -> HttpResponse:
        return self._generated_page(request, obj) or super().response_change(request, obj)

    @admin.action(description="Extend the registration from today", permissions=["change"])
    def extend_registration(self, request: HttpRequest, queryset: QuerySet[Patron]) -> None:
        for patron in queryset:
            if (record := services.main_local_record(patron)) and record.expires_on:
                fresh = services.new_local_record(patron, status_id=record.status_id).expires_on
                services.change(record, expires_on=max(fresh or record.expires_on, record.expires_on))
        messages.success(request, "The registrations are extended.")

    @admin.action(description="Lift the blocks in every library", permissions=["change"])
    def lift_blocks(self, request: HttpRequest, queryset: QuerySet[Patron]) -> None:
        queryset.update(**dict.fromkeys(BLOCK_FIELDS, ""))
        messages.success(request, "The global blocks are lifted.")

    def get_urls(self) -> list[Any]:
        return [
            self.page_url(
                "<str:pk>/card/", self.card_view, "patrons_patron_card", "patrons.change_identifier"
            ),
            self.page_url(
                "<str:pk>/merge/", self.merge_view, "patrons_patron_merge", "patrons.delete_patron"
            ),
            self.page_url("<str:pk>/pin/", self.pin_view, "patrons_patron_pin", "patrons.change_identifier"),
            self.page_url(
                "<str:pk>/as-of/", self.as_of_view, "patrons_patron_as_of", "patrons.view_patronlogentry"
            ),
            *super().get_urls(),
        ]

    def card_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        patron = self.viewed_object(request, pk)

        def replace(barcode: str) -> HttpResponse:
            messages.success(request, f"The card is now {services.replace_card(patron, barcode).key_data}.")
            return redirect(patron_page(patron.pk))

        explanation = f"The card {patron.barcode} of {patron} stops working at once. The PIN stays."
        form = forms.CardForm(posted(request))
        return self.form_page(
            request, "Replace card", form, replace, explanation=explanation, back=patron_page(patron.pk)
        )

    def pin_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        patron = self.viewed_object(request, pk)

        def set_pin(pin: str) -> HttpResponse:
            services.set_pin(patron, chosen := pin or random_pin())
            lift_throttle(patron)
            if not pin:
                return self.show_once(request, f"PIN for {patron}", {"PIN": chosen}, patron_page(patron.pk))
            messages.success(request, "The PIN is changed.")
            return redirect(patron_page(patron.pk))

        explanation = f"This signs {patron} out everywhere."
        form = forms.PinForm(posted(request))
        return self.form_page(
            request, "Set PIN", form, set_pin, explanation=explanation, back=patron_page(patron.pk)
        )

    def merge_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        patron, is_confirmed = self.viewed_object(request, pk), request.method == "POST"
        form, context = forms.MergeForm(request.POST if is_confirmed else request.GET or None), {}
        if form.is_valid():
            with errors_on(form):
                other = find_patron(form.cleaned_data["other"], staff_of(request))
                with rehearsal(not is_confirmed):
                    context = {"other": other, "moved": dict(merge_patrons(patron, other))}
                if is_confirmed:
                    messages.success(request, f"{other} is merged into this patron.")
                    return redirect(patron_page(patron.pk))
                note_view(other.pk)
        return self.render_page(
            request,
            "patrons/merge.html",
            "Merge two patrons",
            form=form,
            patron=patron,
            method="get",
            submit="Show what would move",
            back=patron_page(patron.pk),
            **context,
        )

    def as_of_view(self, request: HttpRequest, pk: str) -> HttpResponse:
        patron, form = self.viewed_object(request, pk), forms.DayForm(request.GET or None)
        note_view(patron.pk)
        records = records_on(patron.pk, form.cleaned_data["day"]) if form.is_valid() else {}
        order = list(_KINDS)
        return self.render_page(
            request,
            "patrons/as_of.html",
            f"{patron} on an earlier day",
            form=form,
            records=[
                (_KINDS[key[0]], records[key]) for key in sorted(records, key=lambda key: order.index(key[0]))
            ],
            method="get",
            submit="Show",
            back=patron_page(patron.pk),
        )
