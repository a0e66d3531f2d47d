from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from circulation.admin.base import PatronAndItemForm, Step, TransactionAdmin, note_field, receipt_field
from circulation.models import Charge
from circulation.services import cash
from common.money import MoneyFormField, format_money


def _amount() -> dict[str, forms.Field]:
    return {"amount": MoneyFormField(required=False, help_text="Empty is all that is outstanding.")}


def _is_open(charge: Charge) -> bool:
    return bool(charge.outstanding)


class ChargeForm(PatronAndItemForm):
    item = forms.CharField(label="Item barcode", max_length=30, required=False)
    amount = MoneyFormField()
    description = forms.CharField(max_length=200)


@admin.register(Charge)
class ChargeAdmin(TransactionAdmin):
    list_display = ["number", "label", "title", "patron", "created_at", "charged", "left"]
    list_display_links = ["number", "label"]
    list_filter = [("settled_at", admin.EmptyFieldListFilter), "kind"]
    story_field = "charge"
    change_list_template = "circulation/charge_list.html"
    steps = {
        "pay": Step(
            "Pay",
            "circulation.change_charge",
            cash.pay,
            _is_open,
            {**_amount(), "reference": receipt_field()},
            "A credit is paid out.",
        ),
        "waive": Step(
            "Waive",
            "circulation.waive_charge",
            cash.waive,
            _is_open,
            {**_amount(), **note_field()},
            "Waiving a credit cancels money that the patron is owed.",
        ),
        "note": Step(
            "Add a note",
            "circulation.change_charge",
            cash.add_cash_note,
            lambda charge: charge.patron_id,
            note_field(required=True),
        ),
    }

    def charged(self, charge: Charge) -> str:
        return format_money(charge.amount)

    @admin.display(description="Outstanding")
    def left(self, charge: Charge) -> str:
        return format_money(charge.outstanding)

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

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.add_page(request, "Add a charge", ChargeForm(request.POST or None), cash.add_charge)
