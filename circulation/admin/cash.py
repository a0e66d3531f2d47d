from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone

from circulation.admin.base import (
    PatronAndItemForm,
    Step,
    TransactionAdmin,
    desk_page,
    exported,
    note_field,
    receipt_field,
)
from circulation.admin.desk.account import named_card
from circulation.models import Charge, PaymentMethod
from circulation.services import cash, till
from circulation.services.logger import LONGEST_NOTE
from common.forms import posted
from common.money import MoneyFormField, format_money
from patrons.models import Patron


def _amount() -> dict[str, forms.Field]:
    return {"amount": MoneyFormField(required=False, help_text="Empty is all that is outstanding.")}


def _payment() -> dict[str, forms.Field]:
    method = forms.TypedChoiceField(
        choices=PaymentMethod.choices, required=False, empty_value=PaymentMethod.CASH
    )
    return {**_amount(), "method": method, "reference": receipt_field()}


def _is_open(charge: Charge) -> bool:
    return bool(charge.outstanding)


class ChargeForm(PatronAndItemForm):
    item = forms.CharField(label="Item barcode", max_length=30, required=False)
    amount = MoneyFormField()
    description = forms.CharField(max_length=200)


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [("open", "Open"), ("settled", "Settled")]

    def queryset(self, request: HttpRequest, charges: QuerySet[Charge]) -> QuerySet[Charge]:
        return charges.filter(settled_at__isnull=self.value() == "open") if self.value() else charges


class WaiverForm(forms.Form):
    charges = forms.ModelMultipleChoiceField(Charge.objects.none(), widget=forms.CheckboxSelectMultiple)
    note = forms.CharField(label="Reason", max_length=LONGEST_NOTE)

    def __init__(self, request: HttpRequest, patron: Patron) -> None:
        super().__init__(posted(request))
        field: Any = self.fields["charges"]
        field.queryset = patron.charges.open().filter(outstanding__gt=0).order_by("pk")
        field.label_from_instance = lambda one: " · ".join(
            filter(None, [format_money(one.outstanding), one.label, one.title])
        )


@admin.register(Charge)
class ChargeAdmin(TransactionAdmin):
    list_display = ["number", "reason", "title", "patron", "day", "charged", "left"]
    list_display_links = ["number", "reason"]
    list_filter = [StateFilter, "kind"]
    list_export = exported(For="label", Charged_on="created_at") | {
        "Amount": lambda charge: format_money(charge.amount),
        "Outstanding": lambda charge: format_money(charge.outstanding),
    }
    story_field = "charge"
    change_list_template = "circulation/charge_list.html"
    steps = {
        "pay": Step(
            "Pay",
            "circulation.change_charge",
            cash.pay,
            lambda charge: charge.outstanding > 0,
            _payment(),
        ),
        "pay-out": Step(
            "Pay out",
            "circulation.change_charge",
            cash.pay,
            lambda charge: charge.outstanding < 0,
            _payment(),
            "The credit is first set against whatever the patron owes. The rest is paid out.",
        ),
        "reverse-payment": Step(
            "Reverse the payment",
            "circulation.waive_charge",
            till.reverse_payment,
            lambda charge: till.reversible_payments(charge).filter(charge=charge).exists(),
            note_field(required=True),
            "The latest payment was a mistake. Everything on its receipt is owed again.",
        ),
        "waive": Step(
            "Waive",
            "circulation.waive_charge",
            cash.waive,
            _is_open,
            {**_amount(), **note_field()},
        ),
        "note": Step(
            "Add a note",
            "circulation.change_charge",
            cash.add_cash_note,
            lambda charge: charge.patron_id,
            note_field(required=True),
        ),
    }

    @admin.display(description="For")
    def reason(self, charge: Charge) -> str:
        return charge.label

    @admin.display(description="Date", ordering="created_at")
    def day(self, charge: Charge) -> date:
        return timezone.localdate(charge.created_at)

    def charged(self, charge: Charge) -> str:
        return format_money(charge.amount)

    @admin.display(description="Outstanding")
    def left(self, charge: Charge) -> str:
        return format_money(charge.outstanding)

    def summary(self, charge: Charge, step: str) -> list[object]:
        money = f"{format_money(abs(charge.outstanding))} {'in credit' if charge.outstanding < 0 else 'outstanding'}"
        if step == "reverse-payment" and (paid := till.latest_receipt(charge)):
            total, day = format_money(sum(one.amount for one in paid)), timezone.localdate(paid[0].at)
            money = f"{total} paid ({paid[0].method}) on {day}"
        return [*super().summary(charge, step), charge.label, money]

    def facts(self, charge: Charge) -> dict[str, Any]:
        amounts = {
            name.capitalize(): format_money(getattr(charge, name))
            for name in ("amount", "paid", "waived", "outstanding")
        }
        return {
            "For": charge.label,
            **amounts,
            "Sent to the bursar": charge.exported_at,
            "Settled": charge.settled_at,
        }

    def get_urls(self) -> list[URLPattern]:
        return [
            self.page_url("waive/", self.waive_view, "waive_charges", "circulation.waive_charge"),
            *super().get_urls(),
        ]

    def waive_view(self, request: HttpRequest) -> HttpResponse:
        patron = named_card(request)

        def waive(charges: QuerySet[Charge], note: str) -> HttpResponse:
            total = sum(charge.outstanding for charge in charges)
            till.waive_many(list(charges), note)
            messages.success(request, f"Waived {format_money(total)}.")
            return redirect(desk_page(patron))

        form = WaiverForm(request, patron)
        return self.form_page(
            request, "Waive charges", form, waive, explanation=f"Of {patron}.", back=desk_page(patron)
        )

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.add_page(request, "Add a charge", ChargeForm(request.POST or None), cash.add_charge)
