"""The pages behind the buttons on a patron's page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.forms import errors_on, posted
from journal.operations import rehearsal
from journal.services import note_view
from patrons import services
from patrons.admin import forms
from patrons.admin.forms import patron_page
from patrons.duplicates import AWAITING_CHECK
from patrons.history import records_on
from patrons.identifiers.lookup import find_patron
from patrons.identifiers.verifications import random_pin
from patrons.merging import merge_patrons
from patrons.models import Patron
from patrons.signin import lift_throttle
from web.admin.base import OperationAdmin
from web.requests import staff_of

_KINDS = {"Patron": "Global record", "Identifier": "ID", "Address": "Address", "LocalRecord": "Local record"}
_COMPARED = ("Card", "Born", "E-mail", "Phone", "Address")


def _particulars(patron: Patron) -> list[object]:
    address = patron.address_on()
    contact = [address.email, address.phone, ", ".join(address.lines)] if address else [""] * 3
    return [patron.barcode, patron.birth_date, *contact]


class PatronPages(OperationAdmin):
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
        note_view(patron.pk)
        form = forms.MergeForm(request.POST if is_confirmed else request.GET or None)
        context: dict[str, Any] = {}
        if form.is_valid():
            with errors_on(form):
                other = find_patron(form.cleaned_data["other"], staff_of(request))
                compared = list(zip(_COMPARED, _particulars(patron), _particulars(other), strict=True))
                with rehearsal(not is_confirmed):
                    moved = dict(+merge_patrons(patron, other))
                context = {"other": other, "moved": moved, "compared": compared}
                context["is_unchecked"] = any(block.note == AWAITING_CHECK for block in other.blocks)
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
