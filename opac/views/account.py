from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from catalog.models import Item
from circulation.models import CirculationLogEntry
from circulation.policy import circulation_policy
from circulation.services import holds, renewals
from circulation.services.photocopies import delete_photocopy
from circulation.services.standing import assess_at_home
from common.forms import posted
from common.text import current_language
from journal.codes import texts_in
from journal.operations import operation
from opac import account, visits
from opac.forms import patrons as forms
from opac.views.base import form_page, page_of

_ENDED_PHOTOCOPIES = 10


@visits.patron_page
def overview(request: visits.PatronVisit) -> HttpResponse:
    patron = request.patron
    loans = list(patron.loans.open().select_related("item__record").order_by("due_at", "pk"))
    outlook = renewals.renewal_outlook(patron, loans)
    context = {
        "borrower": assess_at_home(patron),
        "loans": outlook,
        "may_renew": any(not one.refusal for one in outlook),
        "holds": patron.holds.open().select_related("item", "record").order_by("pk"),
        "photocopies": patron.photocopyrequests.order_by("-pk")[:_ENDED_PHOTOCOPIES],
        "charges": patron.charges.open().order_by("pk"),
        "balance": patron.charges.balance(),
    }
    return render(request, "opac/account.html", context)


def _tell(request: visits.Visit, outcomes: list[renewals.Renewal]) -> None:
    for loan, refusal in outcomes:
        if refusal:
            messages.error(request, f"{loan.title}: {refusal}")
        else:
            day = date_format(timezone.localdate(loan.due_at), _("j F Y"))
            messages.success(
                request, _("“%(title)s” is renewed until %(day)s.") % {"title": loan.title, "day": day}
            )


@visits.patron_action("opac:account")
def renew(request: visits.PatronVisit, number: int) -> None:
    _tell(request, renewals.renew_many([get_object_or_404(request.patron.loans, pk=number).pk]))


@visits.patron_action("opac:account")
def renew_all(request: visits.PatronVisit) -> None:
    _tell(request, renewals.renew_all(request.patron))


@visits.patron_page
def cancel(request: visits.PatronVisit, number: int) -> HttpResponse:
    """The button of a hold that is ready leads here by GET, to be asked first."""
    if request.method != "POST" and (hold := request.patron.holds.filter(pk=number, status="ready").first()):
        lead = _(
            "“%(title)s” is ready for you. If you cancel, it goes to the next reader or back to the shelf."
        )
        context = {"title": _("Cancel this hold?"), "lead": lead % {"title": hold.title}}
        return render(request, "opac/cancel_hold.html", {**context, "submit": _("Yes, cancel it")})
    return _cancel(request, number)


@visits.patron_action("opac:account")
def _cancel(request: visits.PatronVisit, number: int) -> None:
    holds.cancel_hold(get_object_or_404(request.patron.holds, pk=number))
    messages.success(request, _("The request is cancelled."))


@visits.patron_page
def change_hold(request: visits.PatronVisit, number: int) -> HttpResponse:
    hold = get_object_or_404(request.patron.holds.open(), pk=number)

    @operation
    def save(pickup: str, suspended: bool, until: date | None) -> HttpResponse:
        holds.change_hold(hold, pickup)
        holds.suspend_hold(hold, until) if suspended or (
            until and not hold.is_suspended
        ) else holds.resume_hold(hold)
        messages.success(request, _("Your choice is saved."))
        return redirect("opac:account")

    initial = {
        "pickup": hold.pickup,
        "suspended": hold.is_suspended,
        "until": (hold.is_suspended and hold.suspended_until) or None,
    }
    form = forms.HoldChangeForm(posted(request), initial=initial)
    if hold.item:
        form.offer_only([hold.pickup, *holds.pickup_places(request.patron, hold.item, circulation_policy())])
    return form_page(request, form, save, title=_("Change hold"), lead=hold.title, submit=_("Save"))


@visits.patron_action("opac:account")
def cancel_photocopy(request: visits.PatronVisit, number: int) -> None:
    delete_photocopy(get_object_or_404(request.patron.photocopyrequests, pk=number), only_if_waiting=True)
    messages.success(request, _("The request is cancelled."))


@visits.patron_page
def activity(request: visits.PatronVisit) -> HttpResponse:
    page = page_of(request, account.activity_of(request.patron), ["-sequence", "-position"])
    texts = texts_in(CirculationLogEntry, current_language())
    items = Item.objects.filter(
        record__suppressed=False, adm_number__in={entry.doc_number for entry in page.rows}
    )
    titles = {
        (number, sequence): rest
        for number, sequence, *rest in items.values_list("adm_number", "sequence", "record", "record__title")
    }
    rows = [
        (entry, texts.get(entry.action, entry.text), titles.get((entry.doc_number, entry.item_sequence)))
        for entry in page.rows
    ]
    return render(request, "opac/activity.html", {"page": page, "rows": rows})


@visits.patron_page
def letters(request: visits.PatronVisit) -> HttpResponse:
    return render(
        request, "opac/letters.html", {"page": page_of(request, account.letters_of(request.patron), ["-pk"])}
    )


@sensitive_post_parameters()
@visits.patron_page
def details(request: visits.PatronVisit) -> HttpResponse:
    patron, address = request.patron, request.patron.address_on()
    initial = {name: getattr(address, name, "") for name in account.ADDRESS_FIELDS}
    initial |= {name: getattr(patron, name) for name in (*account.PREFERENCES, "email")}

    def save(**values: Any) -> HttpResponse:
        account.change_details(patron, **values)
        messages.success(request, _("Your details are saved."))
        return redirect("opac:details")

    form = forms.DetailsForm(posted(request), initial=initial)
    return form_page(request, form, save, "opac/details.html", title=_("My details"), submit=_("Save"))


@sensitive_post_parameters()
@visits.patron_page
def pin(request: visits.PatronVisit) -> HttpResponse:
    def save(**values: str) -> HttpResponse:
        account.change_pin(request.patron, **values)
        visits.sign_in(request, request.patron)
        messages.success(request, _("Your PIN is changed."))
        return redirect("opac:details")

    lead = _("This signs you out on every other device.")
    return form_page(request, forms.ChangePinForm(posted(request)), save, title=_("Change PIN"), lead=lead)


@sensitive_post_parameters()
@visits.patron_page
def question(request: visits.PatronVisit) -> HttpResponse:
    def save(**values: str) -> HttpResponse:
        account.change_question(request.patron, **values)
        messages.success(request, _("Your choice is saved."))
        return redirect("opac:details")

    lead = _("The answer lets you set a new PIN if you forget yours.")
    return form_page(
        request,
        forms.ChangeQuestionForm(posted(request)),
        save,
        title=_("Security question"),
        lead=lead,
        submit=_("Save"),
    )
