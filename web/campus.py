"""Signing in at the campus's OpenID Connect provider: the code flow with PKCE, by Authlib."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from common.outside import ServiceTrouble, trouble_reaching
from common.refusals import Reason, Refused
from libraries import outages

logger = logging.getLogger(__name__)

_CLOCKS_DIFFER_BY = 30
_CLIENT_OPTIONS = {"code_challenge_method": "S256", "default_timeout": 10}
_OUR_SETTINGS = ("invalid_client", "unauthorized_client", "invalid_scope", "unsupported_response_type")
_PASSING = ("server_error", "temporarily_unavailable")
_ASKED, _USED_BEFORE = "campus_sign_in", "campus_used"


def is_on() -> bool:
    return bool(settings.OIDC_ISSUER)


@lru_cache(maxsize=1)
def _client(issuer: str, client_id: str, secret: str, scopes: str, minute: int) -> Any:
    """Made afresh each minute, which is how we notice that the provider is away before we send anyone there."""
    from authlib.integrations.django_client import OAuth  # Slow to import, and off in many libraries.

    url = urlsplit(issuer)
    if not client_id or not (url.scheme == "https" or url.hostname in ("localhost", "127.0.0.1", "::1")):
        raise ServiceTrouble(
            "ALEPH_OIDC_ISSUER must be https, and ALEPH_OIDC_CLIENT_ID is needed.", is_away=False
        )
    client = OAuth().register(
        "campus",
        client_id=client_id,
        client_secret=secret or None,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": f"openid {scopes.replace('openid', '').strip()}".strip(), **_CLIENT_OPTIONS},
    )
    if (own := str(client.load_server_metadata().get("issuer"))).rstrip("/") != issuer.rstrip("/"):
        raise ServiceTrouble(f"It calls itself {own[:200]}, which is not ALEPH_OIDC_ISSUER.", is_away=False)
    methods = client.server_metadata.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
    if secret and "client_secret_basic" not in methods:
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


@contextmanager
def provider() -> Iterator[Any]:
    """Raises ServiceTrouble for what would fail anyone's sign-in."""
    import requests
    from authlib.common.errors import AuthlibBaseError

    try:
        yield _client(
            settings.OIDC_ISSUER,
            settings.OIDC_CLIENT_ID,
            settings.OIDC_CLIENT_SECRET,
            settings.OIDC_SCOPES,
            int(time.time() // 60),
        )
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else 500
        raise ServiceTrouble(f"It answers with status {status}.", is_away=status >= 500) from error
    except requests.JSONDecodeError as error:
        raise ServiceTrouble("Its answer is not OpenID Connect.", is_away=False) from error
    except requests.RequestException as error:
        raise trouble_reaching(error) from error
    except AuthlibBaseError as error:
        if error.error in (*_OUR_SETTINGS, *_PASSING):
            raise ServiceTrouble(f"It says {error.error}.", is_away=error.error in _PASSING) from error
        raise


def _not_accepted(why: object) -> Refused:
    logger.warning("A campus sign-in was refused: %s", str(why)[:80])
    return Refused(Reason("campus_refused", _("The campus sign-in did not succeed. Please try again.")))


@contextmanager
def _for_a_visitor() -> Iterator[Any]:
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError

    if not is_on():
        raise Http404
    try:
        with provider() as client:
            yield client
    except ServiceTrouble as trouble:
        outages.note_trouble(outages.PROVIDER, trouble)
        sentence = _("The campus sign-in cannot be used just now. Please try again later.")
        raise Refused(Reason("campus_away", sentence)) from trouble
    except (AuthlibBaseError, JoseError, ValueError) as error:
        raise _not_accepted(getattr(error, "error", type(error).__name__)) from error


def send_to_provider(request: HttpRequest, back_to: str, **remembered: str) -> HttpResponse:
    # On a shared computer, the provider may still know whoever signed out here.
    again = {"prompt": "login"} if _USED_BEFORE in request.COOKIES else {}
    with _for_a_visitor() as client:
        request.session[_ASKED] = remembered
        return client.authorize_redirect(request, request.build_absolute_uri(reverse(back_to)), **again)


def vouched_for(request: HttpRequest, claim: str) -> tuple[str, dict[str, str]]:
    """The claim's value for whoever has come back, and what was remembered when they left."""
    with _for_a_visitor() as client:
        # Anyone can write an error into the address, so it says nothing about the provider by itself.
        if request.method != "GET" or not client.framework.get_state_data(
            request.session, request.GET.get("state")
        ):
            raise _not_accepted("the state is not this browser's")
        if "error" in request.GET:
            raise _not_accepted(re.sub(r"\W", "", request.GET["error"]))
        expected = {
            "iss": {"essential": True, "values": [client.server_metadata["issuer"]]},
            "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
        }
        token = client.authorize_access_token(request, claims_options=expected, leeway=_CLOCKS_DIFFER_BY)
        if not (token.get("id_token") and (claims := token.get("userinfo"))):
            raise ServiceTrouble("It sends no ID token.", is_away=False)
        is_incomplete = claim not in claims or (claim == "email" and "email_verified" not in claims)
        if is_incomplete and "userinfo_endpoint" in client.server_metadata:
            more = client.userinfo(token=token)
            claims = more if more.get("sub") == claims["sub"] else claims
    outages.note_working(outages.PROVIDER)
    value = claims.get(claim)
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    if type(value) not in (str, int) or not str(value).strip() or not str(value).isprintable():
        raise _not_accepted(f"it gave no single value for {claim}")
    if claim == "email" and claims.get("email_verified") not in (True, "true"):
        raise _not_accepted("the e-mail address is not verified")
    return str(value).strip(), request.session.pop(_ASKED, {})


def note_use(response: HttpResponse) -> HttpResponse:
    response.set_cookie(
        _USED_BEFORE, "1", httponly=True, samesite="Lax", secure=settings.SESSION_COOKIE_SECURE
    )
    return response
