from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse

from catalog.services import find_item
from circulation.admin.base import desk_page
from circulation.admin.desk.scans import Result, ScanPage
from circulation.models import Charge, Loan
from circulation.services import returns
from circulation.services.logger import named
from common.forms import MomentField
from common.money import format_money
from common.refusals import Refused

_MODES = ("returned_at", "in_house")


class ReturnForm(forms.Form):
    scan = forms.CharField(max_length=255, error_messages={"required": "Scan an item."})
    returned_at = MomentField(label="Returned at", required=False)
    in_house = forms.BooleanField(label="Used in the library", required=False)


class ReturnsPage(ScanPage):
    template, title = "circulation/desk/returns.html", "Returns"
    asked_fields = ("scan", *_MODES)

    def _modes(self) -> dict[str, str]:
        """The mode and a book drop's time stay for the next scan."""
        source = self.asked if self.asked and "override" not in self.request.POST else self.request.GET.dict()
        return {name: str(source[name]) for name in _MODES if source.get(name)}

    def address(self) -> str:
        return reverse("admin:desk_returns", query=self._modes())

    def context(self) -> dict[str, object]:
        return {"form": ReturnForm(initial=self._modes())}

    def refusal(self, error: Refused | ValidationError) -> Result:
        result, item = super().refusal(error), self.scanned_item()
        result.details += [f"{named(item)} is not checked in."] if item else []
        return result

    def act(self) -> Result:
        if not (form := ReturnForm(self.asked)).is_valid():
            raise ValidationError([error for errors in form.errors.as_data().values() for error in errors])
        item = find_item(self.scan)
        if form.cleaned_data["in_house"]:
            returns.record_in_house_use(item)
            result = Result("Reshelve it.", details=[f"{named(item)} was used in the library."])
        else:
            result = self._told_of(returns.return_item(item, form.cleaned_data["returned_at"]))
        if item.circulation_note:
            result.warnings.append(f"Note on this item: {item.circulation_note}")
            if result.sentence == "Reshelve it.":
                result.sentence = "Read the note before you reshelve it."
        result.tone = "warn" if result.warnings else result.tone
        return result

    def _told_of(self, done: returns.Return) -> Result:
        how = (
            "Arrived from transit" if done.arrived else "Found" if done.was_missing else "It was not on loan"
        )
        result = Result(done.route.sentence, "warn" if done.route.needs_staff else "good")
        result.details.append(f"{named(done.item)}: {done.action.label if done.loan else how}.")
        if done.route.hold or done.route.in_transit:
            result.links["Print the slip"] = reverse("admin:slip", query={"item": done.item.barcode})
        if done.was_missing and not done.was_lost:
            result.warnings.append("It was marked as missing, and no longer is.")
        if done.loan and done.loan.patron and self.user.sees(done.loan.user_library):
            _add_borrower(result, done, done.loan)
        return result


def _add_borrower(result: Result, done: returns.Return, loan: Loan) -> None:
    assert loan.patron
    result.patron = loan.patron.pk
    result.details.append(f"Borrowed by {loan.patron}.")
    if done.was_lost:
        credit = -loan.charges.filter(kind=Charge.Kind.CREDIT).balance()
        refund = f"{format_money(credit)} is credited" if credit else "the replacement charge is cancelled"
        result.warnings.append(f"It had been declared lost, so {refund}.")
    if done.fine:
        result.warnings.append(f"Fine: {format_money(done.fine)}.")
    if loan.note:
        result.warnings.append(f"Note on this loan: {loan.note}")
    result.links["Take the payment" if done.fine else "Their account"] = desk_page(
        loan.patron
    ) + "#till" * bool(done.fine)
    result.links["The loan"] = reverse("admin:circulation_loan_change", args=[loan.pk])
