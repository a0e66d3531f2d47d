"""What a browser's session holds: who is signed in, and the searches of this visit."""

from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import rotate_token
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from catalog.search import Search
from common.refusals import Refused, sentences_of
from libraries.models import Scope, Token
from libraries.tokens import digest_of
from patrons.models import Patron
from patrons.signin import open_sign_in
from web.idling import has_idled, note_activity

LONGEST_IDLE = timedelta(minutes=30)
_SIGN_IN, _SEARCHES, _LAST_SEEN = "sign_in", "searches", "patron_seen"
_MOST_REMEMBERED = 50

View = Callable[..., HttpResponse]


class Visit(HttpRequest):
    patron: Patron | None


class PatronVisit(Visit):
    patron: Patron


def signed_in_patron(request: HttpRequest) -> Patron | None:
    if not (digest := request.session.get(_SIGN_IN)):
        return None
    if has_idled(request, _LAST_SEEN, LONGEST_IDLE):
        sign_out(request)
        messages.info(
            request, _("You were signed out after 30 minutes without activity."), fail_silently=True
        )
        return None
    token = Token.objects.filter(digest=digest, scope=Scope.PATRON).first()
    patron = Patron.objects.filter(pk=token.patron).first() if token and token.is_live else None
    if not patron:
        sign_out(request)
    return patron


def sign_in(request: Visit, patron: Patron) -> None:
    """The visit's searches stay, unless they were somebody else's."""
    if request.patron and request.patron != patron:
        sign_out(request)
    request.session.cycle_key()
    request.session[_SIGN_IN] = digest_of(open_sign_in(patron))
    note_activity(request, _LAST_SEEN)
    rotate_token(request)


def sign_out(request: HttpRequest) -> None:
    Token.objects.filter(digest=request.session.pop(_SIGN_IN, "")).delete()
    forget_searches(request)
    request.session.cycle_key()


def previous_searches(request: HttpRequest) -> list[dict[str, Any]]:
    return request.session.get(_SEARCHES, [])


def remember_search(request: HttpRequest, search: Search) -> None:
    searches, identity = previous_searches(request), [search.request, search.base.code, search.adjacent]
    if not any(one["set"] == identity for one in searches):
        number = searches[-1]["number"] + 1 if searches else 1
        request.session[_SEARCHES] = [*searches, {"number": number, "set": identity, "hits": search.hits}][
            -_MOST_REMEMBERED:
        ]


def forget_searches(request: HttpRequest) -> None:
    request.session.pop(_SEARCHES, None)


def public_page(view: View) -> View:
    """Gives the request its `patron`, or None. No page is cached, since library computers are shared."""

    @wraps(view)
    def wrapper(request: Visit, *args: object, **kwargs: object) -> HttpResponse:
        request.patron = signed_in_patron(request)
        response = view(request, *args, **kwargs)
        add_never_cache_headers(response)
        return response

    return wrapper


def patron_page(view: View) -> View:
    @public_page
    @wraps(view)
    def wrapper(request: Visit, *args: object, **kwargs: object) -> HttpResponse:
        if request.patron:
            return view(request, *args, **kwargs)
        onward = {"next": request.get_full_path()} if request.method == "GET" else None
        return redirect(reverse("opac:sign-in", query=onward))

    return wrapper


def patron_action(back_to: str) -> Callable[[Callable[..., HttpResponse | None]], View]:
    """A button: it acts on POST, shows any refusal as a message, and returns to a page."""

    def decorate(act: Callable[..., HttpResponse | None]) -> View:
        @patron_page
        @wraps(act)
        def view(request: Visit, *args: object, **kwargs: object) -> HttpResponse:
            try:
                return (request.method == "POST" and act(request, *args, **kwargs)) or redirect(back_to)
            except (Refused, ValidationError) as error:
                messages.error(request, " ".join(sentences_of(error)))
                return redirect(back_to)

        return view

    return decorate
