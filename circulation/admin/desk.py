"""The desk. One field takes every scan, and has the focus again after each."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from catalog.models import Item
from catalog.services import find_item, items_with_titles
from circulation.admin.base import TransactionAdmin, desk_page, new_receipt, receipt_field
from circulation.admin.overriding import OverrideForm
from circulation.models import Loan
from circulation.services import cash, renewals, returns
from circulation.services.lending import lend
from circulation.services.logger import named, when
from circulation.services.overrides import overriding
from circulation.services.standing import assess
from common.forms import MomentField
from common.money import MoneyFormField, format_money
from common.refusals import Refused, sentences_of
from journal.actors import current_actor
from journal.services import note_view
from patrons.identifiers.lookup import patron_with_id
from patrons.models import Patron
from web.requests import staff_of
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(10, "Desk", "admin:desk", "circulation.add_loan"))
shortcuts.append(Shortcut(11, "Returns", "admin:desk_returns", "circulation.change_loan"))

_LISTED = 200
_RECENT_RETURNS = 8


class ReturnForm(forms.Form):
    scan = forms.CharField(max_length=255)
    returned_at = MomentField(label="Returned at", required=False)
    in_house = forms.BooleanField(label="Used in the library", required=False)


class Desk:
    def __init__(self, admin: TransactionAdmin) -> None:
        self.admin = admin

    def urls(self) -> list[Any]:
        return [
            self.admin.page_url("desk/", self.lending_view, "desk", "circulation.add_loan"),
            self.admin.page_url("desk/receipt/", self.receipt_view, "desk_receipt", "circulation.add_loan"),
            self.admin.page_url("returns/", self.returns_view, "desk_returns", "circulation.change_loan"),
        ]

    def _patron(self, request: HttpRequest) -> Patron | None:
        key = request.GET.get("patron", "").replace("\x00", "")
        return (
            get_object_or_404(staff_of(request).limit_to_own(Patron.objects.all()), pk=key) if key else None
        )

    def lending_view(self, request: HttpRequest) -> HttpResponse:
        patron, override_form = self._patron(request), OverrideForm(request)
        context: dict[str, Any] = {}
        if request.method == "POST":
            try:
                with overriding(override_form.override()):
                    return self._act(request, patron)
            except (Refused, ValidationError) as error:
                context["refusals"] = sentences_of(error)
                context["override_form"] = isinstance(error, Refused) and override_form.offered_after(error)
        if patron:
            context.update(_account(patron))
        return self.admin.render_page(request, "circulation/desk.html", "Desk", card=patron, **context)

    def _act(self, request: HttpRequest, card: Patron | None) -> HttpResponse:
        scan = request.POST.get("scan", "").replace("\x00", "").strip()
        if card and "renew_all" in request.POST:
            _require(request, "circulation.change_loan")
            for loan, refusal in renewals.renew_all(card.sponsor or card):
                _tell_of_due_date(request, "Renewed", loan) if not refusal else messages.warning(
                    request, f"{named(loan)}: {refusal}"
                )
        elif card and "pay" in request.POST:
            _require(request, "circulation.change_charge")
            amount = MoneyFormField(required="set_off" not in request.POST).clean(request.POST["pay"].strip())
            cash.pay_towards_balance(
                card.sponsor or card, amount, receipt_field().clean(request.POST.get("receipt"))
            )
            messages.success(request, "The payment is recorded.")
        elif not scan:
            return redirect("admin:desk")
        elif card and (item := items_with_titles().filter(barcode=scan.upper()).first()):
            self._lend_or_renew(request, card, item)
        elif not (card := patron_with_id(scan, staff_of(request))):
            is_item = Item.objects.filter(barcode=scan.upper()).exists()
            raise ValidationError(
                "That is an item. Scan a card first, or go to Returns."
                if is_item
                else f"No card or item has the number “{scan[:80]}”."
            )
        return redirect(desk_page(card))

    def _lend_or_renew(self, request: HttpRequest, card: Patron, item: Item) -> None:
        if loan := (card.sponsor or card).loans.open().filter(item=item).first():
            _require(request, "circulation.change_loan")
            _tell_of_due_date(request, "Renewed", renewals.renew(loan))
        else:
            _tell_of_due_date(request, "Lent", lend(card, item))
        if patron_with_id(item.barcode, staff_of(request)):
            messages.warning(
                request, f"{item.barcode} is also a patron's card. Was it the item that you scanned?"
            )
        if item.circulation_note:
            messages.warning(request, f"Note on this item: {item.circulation_note}")

    def receipt_view(self, request: HttpRequest) -> HttpResponse:
        if not (card := self._patron(request)):
            raise Http404
        return self.admin.render_page(
            request, "circulation/receipt.html", "Receipt", card=card, now=timezone.now(), **_account(card)
        )

    def returns_view(self, request: HttpRequest) -> HttpResponse:
        form, refusals = ReturnForm(request.POST or None), []
        if form.is_valid():
            try:
                done = _take_back(**form.cleaned_data)
            except (Refused, ValidationError) as error:
                refusals = sentences_of(error)
            else:
                request.session["returns"] = [done, *request.session.get("returns", [])][:_RECENT_RETURNS]
                # The mode and a book drop's date stay for the next scan.
                kept = {
                    name: request.POST[name] for name in ("returned_at", "in_house") if request.POST.get(name)
                }
                return redirect(reverse("admin:desk_returns", query={**kept, "done": 1}))
        form.initial = request.GET.dict()
        recent = request.session.get("returns", [])
        latest = recent[0] if recent and "done" in request.GET and not form.is_bound else None
        return self.admin.render_page(
            request,
            "circulation/returns.html",
            "Returns",
            form=form,
            refusals=refusals,
            recent=recent,
            latest=latest,
        )


def _require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


def _tell_of_due_date(request: HttpRequest, verb: str, loan: Loan) -> None:
    messages.success(request, f"{verb} {named(loan)}, due {when(loan.due_at)}.")
    if loan.shortened_by_expiry:
        messages.warning(request, "The loan is shorter than usual, because the card expires.")


def _account(card: Patron) -> dict[str, Any]:
    actor = current_actor()
    borrower = assess(card, actor.sublibrary or actor.active_library, "borrow")
    patron = borrower.patron
    for shown in {card.pk, patron.pk}:
        note_view(shown)
    return {
        "borrower": borrower,
        "loans": patron.loans.open().order_by("-loaned_at")[:_LISTED],
        "holds": patron.holds.open().order_by("status", "pk")[:_LISTED],
        "charges": patron.charges.open().order_by("pk")[:_LISTED],
        "balance": patron.charges.balance(),
        "has_debts": patron.charges.open().filter(outstanding__gt=0).exists,
        "receipt": new_receipt(),
    }


def _take_back(scan: str, returned_at: Any, in_house: bool) -> dict[str, Any]:
    """What the session keeps of it, which names no patron."""
    item = find_item(scan)
    about = {"title": item.record.title, "barcode": item.barcode, "note": item.circulation_note}
    if in_house:
        returns.record_in_house_use(item)
        return {**about, "what": "Used in the library", "next": "Reshelve it.", "tone": "good"}
    done = returns.return_item(item, returned_at)
    what = str(done.action.label) if done.loan else "It was not on loan"
    what += f", fine {format_money(done.fine)}" if done.fine else ""
    is_plain = not done.route.needs_staff
    return {
        **about,
        "what": what,
        "next": done.route.sentence,
        "tone": "good" if is_plain else "warn",
        "loan": done.loan and done.loan.pk,
    }
