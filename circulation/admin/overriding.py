from django import forms
from django.http import HttpRequest

from catalog.models import Item
from circulation.services.overrides import PERMISSION, authorise
from common.forms import SecretField
from common.refusals import Reason, Refused
from journal.actors import Override
from patrons.models import Identifier
from web.requests import staff_of

_TRY_AGAIN = "not_a_supervisor"


def _is_a_scan(text: str) -> bool:
    """A clerk who scans while the reason has the focus would override by accident."""
    value = text.upper()
    return Item.objects.filter(barcode=value).exists() or Identifier.objects.filter(key_data=value).exists()


class OverrideForm(forms.Form):
    """Offered after a refusal that can be overridden. Without the permission, it asks for a supervisor."""

    reason = forms.CharField(
        max_length=200, widget=forms.TextInput({"autofocus": True, "autocomplete": "off"})
    )
    supervisor = forms.CharField(max_length=150, widget=forms.TextInput({"autocomplete": "off"}))
    password = SecretField("off", label="Supervisor's password")

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.POST if "override" in request.POST else None, prefix="override")
        self.user = staff_of(request)
        if self.user.has_perm(PERMISSION):
            del self.fields["supervisor"], self.fields["password"]

    def override(self) -> Override | None:
        if not self.is_bound:
            return None
        if not self.is_valid():
            raise Refused(Reason(_TRY_AGAIN, "Fill in every field to override."))
        if _is_a_scan(self.cleaned_data["reason"]):
            raise Refused(Reason(_TRY_AGAIN, "That was a barcode. Type a reason, or leave it."))
        return authorise(self.user, **self.cleaned_data)

    def offered_after(self, refusal: Refused) -> "OverrideForm | None":
        return self if refusal.overridable or refusal.codes == [_TRY_AGAIN] else None
