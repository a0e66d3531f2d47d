from datetime import datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.forms import IntegerField
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from catalog.models import Item
from circulation.admin.base import desk_page, receipt_field
from circulation.admin.desk.account import account_of, borrower_at_desk
from circulation.admin.desk.scans import Result, ScanPage
from circulation.models import Loan, PaymentMethod
from circulation.rules.dates import at_local
from circulation.services import cash, renewals
from circulation.services.lending import lend
from circulation.services.logger import named, when
from common.forms import DayField
from common.money import MoneyFormField, format_money
from common.refusals import Refused
from patrons.admin.forms import patron_page
from patrons.identifiers.lookup import former_holder, patron_with_id, search_patrons
from patrons.models import Patron
from web.admin.base import OperationAdmin

_NAMES_OFFERED = 8
_SCANNED_TWICE = timedelta(minutes=1)


class LendingPage(ScanPage):
    """The address says who is at the desk. A form that is about one patron names them with `for`."""

    template, title = "circulation/desk/lending.html", "Desk"
    asked_fields = ("scan", "for", "due_on", "renew", "renew_all", "pay", "set_off", "method", "receipt")

    def __init__(self, admin: OperationAdmin, request: HttpRequest) -> None:
        super().__init__(admin, request)
        self.patrons = self.user.limit_to_own(Patron.objects.all())
        self.present = self.patrons.filter(pk=request.GET.get("patron", "")).first()
        self.card = self.patrons.filter(pk=self.asked["for"]).first() if "for" in self.asked else self.present
        self.due_on = (
            self.asked.get("due_on", "")
            if self.card == self.present and self.scan
            else request.GET.get("due_on", "")
        )
        if request.method != "POST" and request.GET.get("patron") and not self.present:
            raise Http404

    def move_on(self, result: Result) -> None:
        if result.opens is not None:
            self.present, self.due_on = self.patrons.filter(pk=result.opens).first(), ""

    def address(self) -> str:
        query = {"patron": self.present and self.present.pk, "due_on": self.present and self.due_on}
        return reverse("admin:desk", query={name: value for name, value in query.items() if value})

    def context(self) -> dict[str, object]:
        return {"due_on": self.due_on, **(account_of(self.present) if self.present else {})}

    def parts(self) -> dict[str, str]:
        context = self.context()
        return {
            name: render_to_string(f"circulation/desk/{name}.html", context, self.request)
            for name in ("who", "account")
        }

    def refusal(self, error: Refused | ValidationError) -> Result:
        result = super().refusal(error)
        if self.card:
            item = self.scanned_item()
            result.patron = self.card.pk
            result.details.append(f"{named(item)}, for {self.card.name}" if item else f"For {self.card.name}")
        return result

    def act(self) -> Result:
        card = self.card
        if card and ("renew_all" in self.asked or "renew" in self.asked):
            return self._renew(card)
        if card and "pay" in self.asked:
            return self._pay(card)
        if not self.scan:
            return self._without_a_scan()
        item = self.scanned_item()
        if card and item:
            return self._lend_or_renew(card, item)
        try:
            found = patron_with_id(self.scan, self.user)
        except ValidationError as error:
            return Result(" ".join(error.messages), "bad", opens="")
        return self._open(found) if found else self._unknown(item)

    def _without_a_scan(self) -> Result:
        """Clears the desk, unless it is Enter in the date's field without JavaScript."""
        if self.present and not self.is_queued and self.asked.get("due_on", self.due_on) != self.due_on:
            self.due_on = self.asked["due_on"]
            return Result("")
        return Result("", opens="")

    def _open(self, card: Patron) -> Result:
        blocks = [one.sentence for one in borrower_at_desk(card).blocks]
        warnings = [card.note] if card.note else []
        tone = "bad" if blocks else "warn" if warnings else "good"
        return Result(f"Card of {card.name}.", tone, blocks, warnings, patron=card.pk, opens=card.pk)

    def _unknown(self, item: Item | None) -> Result:
        """It may have been the next patron's card, so nobody is at the desk afterwards."""
        result = Result(f"No card or item has the number “{self.scan[:80]}”.", "bad", opens="")
        if item:
            result.sentence = f"{named(item)} was not lent. Scan a card first, or go to Returns."
        elif former := self.patrons.filter(pk=former_holder(self.scan, self.user) or "").first():
            result.sentence, result.patron = (
                f"This card is no longer valid. It was that of {former.name}.",
                former.pk,
            )
            result.links["Their page"] = patron_page(former.pk)
        elif not any(map(str.isdigit, self.scan)) and (alike := search_patrons(self.patrons, self.scan)):
            result.sentence, result.tone = f"Which “{self.scan[:80]}”?", "warn"
            result.links = {
                f"{one.name} ({one.barcode})": desk_page(one)
                for one in alike.order_by("name_key")[:_NAMES_OFFERED]
            }
            result.links["Search all patrons"] = reverse(
                "admin:patrons_patron_changelist", query={"q": self.scan}
            )
        elif not any(map(str.isdigit, self.scan)):
            result.sentence = (
                f"No card or item has the number “{self.scan[:80]}”, and no patron has that name."
            )
        elif self.card:
            query = {"patron": self.card.pk, "barcode": self.scan}
            result.links[f"It is an uncatalogued book: lend it to {self.card.name}"] = reverse(
                "admin:desk_new_book", query=query
            )
        if self.card:
            if result.tone == "bad":
                result.details.append("The desk was cleared. Scan the card again to go on.")
            result.patron = result.patron or self.card.pk
        return result

    def _special_due_date(self) -> datetime | None:
        day = DayField(required=False).clean(self.asked.get("due_on"))
        if day:
            self.require("circulation.change_loan")
        return day and at_local(day, time(23, 59), timezone.get_default_timezone())

    def _lend_or_renew(self, card: Patron, item: Item) -> Result:
        if loan := (card.sponsor or card).loans.open().filter(item=item).first():
            if timezone.now() - loan.loaned_at < _SCANNED_TWICE:
                return told_of("Already lent:", loan, card)
            self.require("circulation.change_loan")
            result = told_of("Renewed", renewals.renew(loan), card)
            if self.asked.get("due_on"):
                result.warnings.append("The special due date is for new loans. Change this one on its page.")
        else:
            result = told_of("Lent", lend(card, item, due_at=self._special_due_date()), card)
        if patron_with_id(item.barcode, self.user):
            result.warnings.append(
                f"{item.barcode} is also a patron's card. Was it the item that you scanned?"
            )
        if item.circulation_note:
            result.warnings.append(f"Note on this item: {item.circulation_note}")
        result.tone = "warn" if result.warnings else "good"
        return result

    def _renew(self, card: Patron) -> Result:
        self.require("circulation.change_loan")
        if number := self.asked.get("renew"):
            loans = (card.sponsor or card).loans.filter(pk=IntegerField(max_value=2**62).clean(number))
            return told_of("Renewed", renewals.renew(get_object_or_404(loans)), card)
        outcomes = renewals.renew_all(card.sponsor or card)
        renewed = [f"{named(loan)}, due {when(loan.due_at)}." for loan, refusal in outcomes if not refusal]
        refused = [f"{named(loan)}: {refusal}" for loan, refusal in outcomes if refusal]
        sentence = f"Renewed {len(renewed)} of {len(outcomes)} for {card.name}."
        return Result(sentence, "warn" if refused else "good", renewed, refused, patron=card.pk)

    def _pay(self, card: Patron) -> Result:
        self.require("circulation.change_charge")
        amount = MoneyFormField(required="set_off" not in self.asked).clean(self.asked["pay"])
        method, receipt = (
            self.asked.get("method") or PaymentMethod.CASH,
            receipt_field().clean(self.asked.get("receipt")),
        )
        cash.pay_towards_balance(card.sponsor or card, amount, receipt, method)
        deed = (
            f"Took {format_money(amount)} ({method}) from"
            if amount
            else "Set the credit against the charges of"
        )
        links = {"Receipt": reverse("admin:desk_receipt", query={"patron": card.pk})}
        return Result(f"{deed} {card.name}.", links=links, patron=card.pk)


def told_of(verb: str, loan: Loan, card: Patron) -> Result:
    warnings = ["The loan is shorter than usual, because the card expires."] * loan.shortened_by_expiry
    sentence = f"{verb} {named(loan)}, due {when(loan.due_at)}."
    return Result(sentence, "warn" if warnings else "good", [f"For {card.name}"], warnings, patron=card.pk)
