"""The parts of a patron's page that have rows of their own."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from patrons.admin import forms
from patrons.models import Address, Identifier, LocalRecord
from web.admin.base import PICKERS, MoneyAsText

BLOCK_ROWS = [(f"block_{slot}_code", f"block_{slot}_note") for slot in (1, 2, 3)]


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
    formfield_overrides = PICKERS
    fields = [
        ("email", "phone"),
        ("line_1", "line_2"),
        ("line_3", "line_4"),
        ("postcode", "addressee"),
        ("valid_from", "valid_to", "address_type"),
    ]
    extra = 0


class LocalRecordInline(MoneyAsText, admin.StackedInline):
    model = LocalRecord
    formfield_overrides = PICKERS
    form = forms.LocalRecordForm
    fields = [
        ("sublibrary", "status", "patron_type"),
        ("registered_on", "expires_on", "cash_limit"),
        ("may_borrow", "may_renew", "may_request", "may_photocopy", "exempt_from_fines"),
        "note",
        *BLOCK_ROWS,
    ]
    extra = 0
