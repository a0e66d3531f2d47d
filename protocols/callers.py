"""Who may use the XML interfaces: an allowed address, or a service token."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest

from catalog.search import bases
from libraries.directory import directory
from libraries.models import Scope, Token
from libraries.models.places import EVERY_LIBRARY
from libraries.reach import EVERYWHERE, Reach
from libraries.tokens import live_token
from web.middleware import in_networks


def caller_reach(
    request: HttpRequest, allowed: Sequence[str], name: str = "", password: str = ""
) -> Reach | None:
    """None for a caller who is refused. Until the interface is configured, it does not exist."""
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
    if secret := password or (bearer.strip() if scheme.lower() == "bearer" else ""):
        token = live_token(secret)
        if token and token.scope == Scope.SERVICE and name.casefold() in ("", token.name.casefold()):
            return Reach(token.library_id) if token.library_id else EVERYWHERE
    # Some web page must not be able to act through a browser that happens to be at an allowed address.
    elif (
        in_networks(request.META["REMOTE_ADDR"], allowed)
        and request.headers.get("Sec-Fetch-Site") != "cross-site"
    ):
        return EVERYWHERE
    if not allowed and not Token.objects.filter(scope=Scope.SERVICE, revoked_at=None).exists():
        raise Http404
    return None


def active_library(asked: str, reach: Reach) -> str:
    """Clients also send a bibliographic or a user library, which say nothing here."""
    if (code := asked.upper()) in directory().administrative and reach.sees(code):
        return code
    return min(reach.library_codes) if reach.library_codes else ""


def whole(text: str, name: str) -> int:
    if not (text.strip().isascii() and text.strip().isdigit() and len(text) < 19):
        raise ValidationError(f"{name} must be a number")
    return int(text)


def check_library(asked: str) -> None:
    """Clients send a base, or a library of any kind. None is as good as the default one."""
    if (code := asked.strip().upper()) and code not in directory().libraries and code not in bases():
        raise ValidationError(f"There is no library or base {code[:20]}")


def check_sublibrary(code: str) -> None:
    places = directory()
    if code and code.upper() not in (EVERY_LIBRARY, *places.sublibraries, *places.libraries):
        raise ValidationError(f"There is no sublibrary {code[:20]}")
