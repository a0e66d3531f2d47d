"""Registering a patron, and their page."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from journal.services import note_view
from patrons.admin import forms
from patrons.admin.forms import patron_page
from patrons.admin.inlines import BLOCK_ROWS, AddressInline, IdentifierInline, LocalRecordInline
from patrons.admin.listing import PatronList
from patrons.admin.pages import PatronPages
from patrons.duplicates import AWAITING_CHECK, likely_duplicates
from patrons.identifiers.lookup import history_ids
from patrons.identifiers.making import generated_verifications
from patrons.models import Identifier, Patron, PatronLogEntry
from web.requests import secrets_made_in, staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(20, "Patrons", "admin:patrons_patron_changelist", "patrons.view_patron"))

_RECENT_ENTRIES = 10


def _note_pins(request: HttpRequest, identifiers: Iterable[Identifier]) -> None:
    for key, pin in generated_verifications(list(identifiers)).items():
        secrets_made_in(request)[f"PIN for {key}"] = pin


@admin.register(Patron)
class PatronAdmin(PatronList, PatronPages):
    change_form_template = "patrons/patron_form.html"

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
                {"fields": BLOCK_ROWS, "classes": [] if obj.blocks else ["collapse"]},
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
