"""Who is behind a request, with their real type. The admin and the API have checked by then that someone is."""

from django.http import HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme
from rest_framework.request import Request

from journal.actors import ActorFields
from libraries.models import Staff, Token
from libraries.tokens import TokenUser


def staff_of(request: HttpRequest) -> Staff:
    assert isinstance(request.user, Staff)
    return request.user


def token_of(request: Request) -> Token:
    assert isinstance(request.auth, Token)
    return request.auth


def caller_of(request: Request) -> TokenUser:
    return TokenUser(token_of(request))


def secrets_made_in(request: HttpRequest) -> dict[str, str]:
    """By label. The admin's hooks that make a secret and show it share only the request."""
    return vars(request).setdefault("secrets", {})


def local_or(address: str, otherwise: str) -> str:
    """Where to go after signing in, which must not be another site."""
    return (
        address if address.startswith("/") and url_has_allowed_host_and_scheme(address, None) else otherwise
    )


def rights_of(user: Staff | TokenUser) -> ActorFields:
    """Someone who is tied to no library works in all of them."""
    return {
        "libraries": user.library_codes or None,
        "may_override": user.has_perm("circulation.override_block"),
    }
