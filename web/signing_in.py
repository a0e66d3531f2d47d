"""How staff sign in: by a password with perhaps a second factor, or at the campus. And how idling ends it."""

import secrets
import time
from datetime import timedelta
from typing import Any

import pyotp
from django import forms
from django.conf import settings
from django.contrib import admin, auth, messages
from django.contrib.admin.forms import AdminAuthenticationForm
from django.contrib.auth.signals import user_logged_in
from django.contrib.auth.views import LoginView
from django.core.exceptions import ValidationError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.views.decorators.cache import never_cache

from common.forms import errors_on, posted
from common.refusals import Refused
from journal.actors import Channel, acting
from journal.models import SystemEvent
from journal.services import note_system_event
from libraries import second_factor
from libraries.models import Staff
from libraries.models.profile import profile
from libraries.models.signing_in import staff_idle_minutes
from libraries.throttle import Throttled, authenticate_staff, note_usual_address
from web import campus
from web.idling import has_idled, note_activity
from web.requests import local_or

_LAST_SEEN, _HALF_WAY, _NEW_SALT = "staff_seen", "staff_half_way", "second_factor_salt"
_SECONDS_FOR_THE_CODE = 600
_KNOWN_FOR = timedelta(days=365)


def _browser_cookie(username: str) -> str:
    return f"known_{salted_hmac('web.signing_in', username, algorithm='sha256').hexdigest()[:12]}"


def _enter(request: HttpRequest, member: Staff, response: HttpResponse) -> HttpResponse:
    request.session.pop(_HALF_WAY, None)
    auth.login(request, member)
    note_usual_address(member)
    options: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": settings.SESSION_COOKIE_SECURE}
    name = _browser_cookie(member.username)
    response.set_signed_cookie(
        name, secrets.token_hex(8), max_age=_KNOWN_FOR, path=reverse("admin:login"), **options
    )
    return response


class ThrottledLoginForm(AdminAuthenticationForm):
    def clean(self) -> dict[str, Any]:
        username, password = self.cleaned_data.get("username"), self.cleaned_data.get("password")
        if username and password:
            browser = self.request.get_signed_cookie(_browser_cookie(username), "") if self.request else ""
            try:
                self.user_cache = authenticate_staff(username, password, browser)
            except Throttled as refusal:
                raise ValidationError(str(refusal)) from refusal
            if self.user_cache is None:
                raise self.get_invalid_login_error()
            self.confirm_login_allowed(self.user_cache)
        return self.cleaned_data


class PasswordView(LoginView):
    form_class, template_name = ThrottledLoginForm, "admin/sign_in.html"

    def form_valid(self, form: Any) -> HttpResponse:
        member, onward = form.get_user(), self.get_success_url()
        if not second_factor.is_needed(member):
            return _enter(self.request, member, redirect(onward))
        self.request.session.cycle_key()
        self.request.session.pop(_NEW_SALT, None)
        self.request.session[_HALF_WAY] = [member.pk, member.get_session_auth_hash(), time.time(), onward]
        return redirect("admin:second_factor")


class CodeForm(forms.Form):
    code = forms.CharField(
        max_length=40, widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True})
    )


def _half_way(request: HttpRequest) -> tuple[Staff | None, str]:
    """Whoever has just given the right password, and where they were going."""
    pk, password, since, onward = request.session.get(_HALF_WAY, (0, "", 0, ""))
    member = (
        Staff.objects.filter(pk=pk, is_active=True).first()
        if time.time() - since < _SECONDS_FOR_THE_CODE
        else None
    )
    return (member, onward) if member and member.get_session_auth_hash() == password else (None, "")


def _page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    return TemplateResponse(
        request, template, {**admin.site.each_context(request), "title": title, **context}
    )


def _set_up(request: HttpRequest, member: Staff, onward: str) -> HttpResponse:
    import segno  # Seldom needed.

    form, salt = CodeForm(posted(request)), request.session.setdefault(_NEW_SALT, secrets.token_hex(16))
    if form.is_valid():
        with errors_on(form):
            codes = second_factor.set_up(member, salt, form.cleaned_data["code"])
            del request.session[_NEW_SALT]
            shown = _page(
                request, "admin/second_factor.html", "Your recovery codes", codes=codes, back=onward
            )
            return shown if request.user == member else _enter(request, member, shown)
    secret = second_factor.secret_for(salt)
    picture = segno.make(
        pyotp.TOTP(secret).provisioning_uri(
            name=member.username, issuer_name=profile().name.replace(":", " ")
        )
    )
    context = {
        "form": form,
        "secret": secret,
        "picture": picture.svg_data_uri(scale=4, light="#fff"),
        "submit": "Confirm",
    }
    return _page(request, "admin/second_factor.html", "Set up a second factor", **context)


@never_cache
def second_factor_view(request: HttpRequest) -> HttpResponse:
    """The step after the password, and also where someone who is signed in chooses to set one up."""
    member, onward = _half_way(request)
    if not member and isinstance(request.user, Staff):
        if not second_factor.has_one(request.user):
            return _set_up(request, request.user, reverse("admin:index"))
        messages.info(request, "You have a second factor. For a new phone, ask an administrator to reset it.")
        return redirect("admin:index")
    if not member:
        return redirect("admin:login")
    with acting(name=member.username, channel=Channel.DESK):
        if not second_factor.has_one(member):
            return _set_up(request, member, onward)
        if (form := CodeForm(posted(request))).is_valid():
            with errors_on(form):
                if (left := second_factor.check(member, form.cleaned_data["code"])) < 3:
                    messages.warning(
                        request, f"Recovery codes left: {left}. Ask an administrator for a reset."
                    )
                return _enter(request, member, redirect(onward))
    explanation = "Enter the code from your authenticator app, or one of your recovery codes."
    return _page(
        request, "admin/second_factor.html", "Your code", form=form, explanation=explanation, submit="Sign in"
    )


@never_cache
def campus_view(request: HttpRequest) -> HttpResponse:
    try:
        return campus.send_to_provider(request, "admin:campus_done", onward=request.GET.get("next", ""))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("admin:login")


@never_cache
def campus_done_view(request: HttpRequest) -> HttpResponse:
    try:
        value, asked = campus.vouched_for(request, settings.OIDC_STAFF_CLAIM)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("admin:login")
    # Only in `sub` does the standard let the case of a letter make another person.
    linked = {"campus_id" if settings.OIDC_STAFF_CLAIM == "sub" else "campus_id__iexact": value}
    if member := Staff.objects.filter(is_active=True, is_staff=True, **linked).first():
        return campus.note_use(
            _enter(request, member, redirect(local_or(asked.get("onward", ""), "admin:index")))
        )
    with acting(name="(unknown)", channel=Channel.DESK):
        note_system_event(SystemEvent.SIGN_IN_FAILED, "The campus account is linked to no staff member.")
    messages.error(
        request, f"The campus knows you as {value}. Ask an administrator to link that to a staff account."
    )
    return campus.note_use(redirect("admin:login"))


@receiver(user_logged_in)
def _start_idling(request: HttpRequest, **kwargs: object) -> None:
    note_activity(request, _LAST_SEEN)


def end_idle_session(request: HttpRequest) -> None:
    if request.user.is_authenticated and has_idled(
        request, _LAST_SEEN, timedelta(minutes=staff_idle_minutes())
    ):
        auth.logout(request)
        messages.info(request, "You were signed out after a time without activity.")
        # With scripts on, the desk's page keeps the scan and sends it again.
        if "json" not in request.headers.get("Accept", "") and (scan := request.POST.get("scan")):
            messages.warning(request, f"The scan {scan[:40]} was not taken. Scan it again.")
