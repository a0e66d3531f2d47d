"""Where a staff browser stands. A cookie keeps it, so it stays with the machine as shifts change."""

from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from libraries.directory import directory
from libraries.models import Staff
from web.requests import staff_of

_COOKIE = "workstation"
_TEN_YEARS = 10 * 365 * 24 * 3600


def workstation_of(request: HttpRequest) -> dict[str, str]:
    """The actor's workstation, sublibrary and active library."""
    sublibrary, _, name = request.get_signed_cookie(_COOKIE, "").partition("|")
    user, places = staff_of(request), directory()
    for code in (sublibrary, user.sublibrary_id):
        if code in places.sublibraries and _may_work_in(user, places.library_of(code)):
            return {
                "workstation": bytes.fromhex(name).decode(),
                "sublibrary": code,
                "library": places.library_of(code),
            }
    library = "" if _may_work_in(user, settings.DEFAULT_LIBRARY) else min(user.library_codes or ())
    return {"workstation": bytes.fromhex(name).decode(), "sublibrary": "", "library": library}


def _may_work_in(user: Staff, library: str) -> bool:
    return not user.library_codes or user.sees(library)


class WorkstationForm(forms.Form):
    workstation = forms.CharField(
        label="Name",
        max_length=50,
        required=False,
        help_text="Logged instead of this computer's address, such as DESK-1.",
    )
    sublibrary = forms.ChoiceField(
        required=False, help_text="Items returned here that belong elsewhere go into transit."
    )

    def __init__(self, *args: Any, user: Staff, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sublibrary"].choices = [("", "Wherever the item belongs")] + [  # type: ignore[attr-defined]
            (code, sublibrary.name)
            for code, sublibrary in directory().sublibraries.items()
            if _may_work_in(user, sublibrary.library_id)
        ]

    def remember(self, response: HttpResponse) -> None:
        response.set_signed_cookie(
            _COOKIE,
            f"{self.cleaned_data['sublibrary']}|{self.cleaned_data['workstation'].encode().hex()}",
            max_age=_TEN_YEARS,
            httponly=True,
            samesite="Lax",
            secure=settings.SESSION_COOKIE_SECURE,
        )
