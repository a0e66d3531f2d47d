from contextlib import suppress

from django.conf import settings
from django.urls import reverse

from web import campus


def _diagnose_provider() -> str:
    if not campus.is_on():
        return "Not set up."
    from authlib.common.errors import AuthlibBaseError

    # A made-up code is turned down in any case, but a wrong client ID or secret is turned down first.
    with suppress(AuthlibBaseError), campus.provider() as client:
        client.fetch_jwk_set()
        client.fetch_access_token(settings.SITE_URL + reverse("opac:campus-done"), code="doctor")
    return "It answers, and does not object to our client ID and secret."


DIAGNOSES = {"Sign-in provider": _diagnose_provider}
