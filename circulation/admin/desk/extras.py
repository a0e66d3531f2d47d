"""The desk's side pages."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from circulation.admin.base import TransactionAdmin, desk_page
from circulation.admin.desk.account import account_of, named_card
from circulation.models import PaymentMethod, Settlement
from circulation.services.logger import named, when
from circulation.services.uncatalogued import lend_uncatalogued
from common.days import start_of
from common.forms import posted
from journal.actors import current_actor
from libraries.directory import directory
from web.requests import staff_of


class NewBookForm(forms.Form):
    barcode = forms.CharField(max_length=30)
    title = forms.CharField(max_length=500)
    author = forms.CharField(max_length=200, required=False, help_text="Surname, Forename")

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request), initial=request.GET.dict())
        self.fields["title" if self.initial.get("barcode") else "barcode"].widget.attrs["autofocus"] = True


def receipt(admin: TransactionAdmin, request: HttpRequest) -> HttpResponse:
    card = named_card(request)
    payments = Settlement.objects.filter(
        charge__patron=card.sponsor or card,
        kind=Settlement.Kind.PAYMENT,
        at__gte=start_of(timezone.localdate()),
    )
    money = list(payments.filter(method__in=PaymentMethod.values).select_related("charge").order_by("pk"))
    return admin.render_page(
        request,
        "circulation/receipt.html",
        "Receipt",
        now=timezone.now(),
        here=current_actor().sublibrary or next(iter(directory().within_reach(staff_of(request))), ""),
        payments=money,
        paid=sum(one.amount for one in money),
        **account_of(card),
    )


def new_book(admin: TransactionAdmin, request: HttpRequest) -> HttpResponse:
    card = named_card(request)

    def lend(**book: str) -> HttpResponse:
        loan = lend_uncatalogued(card, **book)
        messages.success(request, f"Lent {named(loan)}, due {when(loan.due_at)}.")
        return redirect(desk_page(card))

    return admin.overridable_page(
        request,
        "Lend an uncatalogued book",
        NewBookForm(request),
        lend,
        explanation=f"For {card}. It gets a brief record that the public does not see, and a note for its return.",
        submit="Add and lend",
        back=desk_page(card),
        waits_for_click=True,
    )
