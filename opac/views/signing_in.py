from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from common.forms import posted
from common.refusals import Refused
from common.text import current_language
from libraries.directory import directory
from opac import visits
from opac.forms import patrons as forms
from opac.views.base import form_page
from patrons import recovery, signin
from patrons.models import Patron
from web import campus
from web.requests import local_or


def _enter(request: visits.Visit, patron: Patron, onward: str) -> HttpResponse:
    visits.sign_in(request, patron)
    response = redirect(local_or(onward, "opac:account"))
    if settings.LANGUAGE_COOKIE_NAME not in request.COOKIES and patron.language != settings.LANGUAGE_CODE:
        response.set_cookie(settings.LANGUAGE_COOKIE_NAME, patron.language, samesite="Lax")
    return response


@sensitive_post_parameters()
@visits.public_page
def sign_in(request: visits.Visit) -> HttpResponse:
    def enter(identifier: str, pin: str, library: str) -> HttpResponse:
        return _enter(request, signin.authenticate(identifier, pin, library), request.GET.get("next", ""))

    may_register = bool(recovery.libraries_open_to_registration())
    return form_page(
        request,
        forms.SignInForm(posted(request)),
        enter,
        "opac/sign_in.html",
        title=_("Sign in"),
        may_register=may_register,
        campus_libraries=directory().administrative if campus.is_on() else {},
    )


@visits.public_page
def campus_sign_in(request: visits.Visit) -> HttpResponse:
    library = request.GET.get("library", "")
    asked = {
        "onward": request.GET.get("next", ""),
        "library": library * (library in directory().administrative),
    }
    try:
        return campus.send_to_provider(request, "opac:campus-done", **asked)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("opac:sign-in")


@visits.public_page
def campus_done(request: visits.Visit) -> HttpResponse:
    try:
        value, asked = campus.vouched_for(request, settings.OIDC_CLAIM)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("opac:sign-in")
    if patron := signin.patron_named_by_campus(value, asked.get("library", "")):
        return campus.note_use(_enter(request, patron, asked.get("onward", "")))
    lead = _(
        "The campus knows you as %(name)s, but no library account that is in use has that ID. "
        "Please ask at the desk, or sign in with your card and PIN."
    )
    context = {"title": _("We do not know you yet"), "lead": lead % {"name": value}}
    return campus.note_use(render(request, "opac/notice.html", context, status=403))


@visits.public_page
def sign_out(request: visits.Visit) -> HttpResponse:
    if request.method == "POST":
        visits.sign_out(request)
        messages.success(request, _("You are signed out."))
    return redirect("opac:home")


@sensitive_post_parameters()
@visits.public_page
def register(request: visits.Visit) -> HttpResponse:
    if not (libraries := recovery.libraries_open_to_registration()):
        raise Http404

    def enrol(library: str, **values: Any) -> HttpResponse:
        patron = recovery.register(library or next(iter(libraries)), language=current_language(), **values)
        visits.sign_in(request, patron)
        messages.success(
            request,
            _("Welcome! Your card number is %(number)s. You need it to sign in.")
            % {"number": patron.barcode},
        )
        if patron.blocks:
            messages.warning(
                request, _("Please come to the desk before you borrow, so that we can check your details.")
            )
        return redirect("opac:account")

    return form_page(request, forms.RegistrationForm(posted(request)), enrol, title=_("Register"))


@visits.public_page
def forgotten_pin(request: visits.Visit) -> HttpResponse:
    def send(identifier: str, library: str) -> HttpResponse:
        recovery.request_reset_link(identifier, library)
        lead = _("If that card has an e-mail address, a link to set a new PIN is on its way.")
        return render(request, "opac/notice.html", {"title": _("Please check your mail"), "lead": lead})

    return form_page(
        request,
        forms.WhoForm(posted(request)),
        send,
        "opac/forgotten.html",
        title=_("Forgotten PIN"),
        submit=_("Send me a link"),
    )


@sensitive_post_parameters()
@visits.public_page
def answer_question(request: visits.Visit) -> HttpResponse:
    def check(identifier: str, **values: str) -> HttpResponse:
        return redirect(
            reverse("opac:new-pin", query={"ticket": recovery.answer_question(identifier, **values)})
        )

    lead = _("Choose the question that you once picked, and answer it.")
    return form_page(
        request,
        forms.AnswerForm(posted(request)),
        check,
        title=_("Forgotten PIN"),
        lead=lead,
        submit=_("Continue"),
    )


@sensitive_post_parameters()
@visits.public_page
def new_pin(request: visits.Visit) -> HttpResponse:
    ticket = request.GET.get("ticket", "")
    try:
        recovery.holder_of(ticket)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("opac:forgotten-pin")

    def reset(pin: str) -> HttpResponse:
        recovery.reset_pin(ticket, pin)
        messages.success(request, _("Your PIN is changed."))
        return redirect("opac:sign-in")

    return form_page(request, forms.NewPinForm(posted(request)), reset, title=_("Set a new PIN"))
