"""Checking a password against a directory, for IDs of verification type 02."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import ldap3
from django.conf import settings
from django.utils.translation import gettext as _
from ldap3.core.exceptions import (
    LDAPException,
    LDAPInvalidDnError,
    LDAPInvalidFilterError,
    LDAPInvalidServerError,
)
from ldap3.utils.conv import escape_filter_chars
from ldap3.utils.dn import escape_rdn

from common.outside import ServiceTrouble, trouble_reaching
from common.refusals import Reason
from libraries import outages
from libraries.throttle import Unanswered

_TIMEOUT_SECONDS = 5
# Result codes: a locked or unknown account, or the wrong password; and the server's own troubles.
_NOT_THIS_PERSON, _AWAY = (19, 32, 48, 49, 50, 53), (1, 3, 51, 52, 80)
_SIZE_LIMIT = 4
_MALFORMED = (LDAPInvalidDnError, LDAPInvalidFilterError, LDAPInvalidServerError, ValueError)


class _Tls(ldap3.Tls):
    """Leaves checking the host to Python, since ldap3's own check knows no IP addresses."""

    def wrap_socket(self, connection: ldap3.Connection, do_handshake: bool = False) -> None:
        context = ssl.create_default_context(cafile=settings.LDAP_CA_FILE or None)
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT  # A campus's own authority seldom meets it.
        connection.socket = context.wrap_socket(connection.socket, server_hostname=connection.server.host)


def _refusal(link: ldap3.Connection, step: str) -> ServiceTrouble:
    return ServiceTrouble(f"{step}: {link.result['description']}.", is_away=link.result["result"] in _AWAY)


@contextmanager
def connected(name: str | None = None, password: str = "") -> Iterator[ldap3.Connection]:
    """Raises ServiceTrouble."""
    link = None
    try:
        url = urlsplit(settings.LDAP_URL if "//" in settings.LDAP_URL else f"ldap://{settings.LDAP_URL}")
        if settings.LDAP_CA_FILE and not Path(settings.LDAP_CA_FILE).is_file():
            raise ServiceTrouble("ALEPH_LDAP_CA_FILE is no file.", is_away=False)
        is_tls = url.scheme == "ldaps"
        server = ldap3.Server(
            url.hostname or "", url.port or (636 if is_tls else 389), is_tls, get_info=ldap3.NONE, tls=_Tls(),
            connect_timeout=_TIMEOUT_SECONDS,
        )  # fmt: skip
        # As bytes, or ldap3 would first rewrite letters such as ² and µ.
        secret = password.encode(errors="replace") or None
        link = ldap3.Connection(server, name, secret, receive_timeout=_TIMEOUT_SECONDS, auto_referrals=False)
        link.open()
        if settings.LDAP_START_TLS and not is_tls and not link.start_tls(read_server_info=False):
            raise ServiceTrouble("It does not offer StartTLS.", is_away=False)
        yield link
    except (LDAPException, OSError, ValueError) as error:
        if isinstance(error, _MALFORMED) and not isinstance(error, OSError):  # A bad certificate is both.
            raise ServiceTrouble("One of the ALEPH_LDAP settings is malformed.", is_away=False) from error
        if "startTLS failed" in str(error):
            raise ServiceTrouble("It does not offer StartTLS.", is_away=False) from error
        raise trouble_reaching(error) from error
    finally:
        with suppress(LDAPException, OSError):
            if link:
                link.unbind()


def entry_name(value: str) -> str | None:
    if settings.LDAP_USER_DN:
        return settings.LDAP_USER_DN.replace("{id}", escape_rdn(value))
    if not settings.LDAP_SEARCH_BASE:
        raise ServiceTrouble("Set ALEPH_LDAP_USER_DN or ALEPH_LDAP_SEARCH_BASE.", is_away=False)
    with connected(settings.LDAP_BIND_DN or None, settings.LDAP_BIND_PASSWORD) as link:
        if not link.bind():
            raise _refusal(link, "The search account was refused")
        wanted = settings.LDAP_SEARCH_FILTER.replace("{id}", escape_filter_chars(value))
        link.search(settings.LDAP_SEARCH_BASE, wanted, size_limit=2)
        if link.result["result"] not in (0, _SIZE_LIMIT):
            raise _refusal(link, "The search under ALEPH_LDAP_SEARCH_BASE failed")
        return link.entries[0].entry_dn if len(link.entries) == 1 else None


def binds(name: str, password: str) -> bool:
    with connected(name, password) as link:
        if not link.bind() and link.result["result"] not in _NOT_THIS_PERSON:
            raise _refusal(link, "It would not check a password")
        return bool(link.bound)


def directory_accepts(value: str, password: str) -> bool:
    """Raises Unanswered if the directory cannot say."""
    # A directory takes an empty password for an anonymous visit, and says yes.
    if not password.strip() or not settings.LDAP_URL:
        return False
    try:
        is_right = bool((name := entry_name(value)) and binds(name, password))
    except ServiceTrouble as trouble:
        outages.note_trouble(outages.DIRECTORY, trouble)
        sentence = _("Your password cannot be checked just now. Please try again later.")
        raise Unanswered(Reason("directory_away", sentence)) from trouble
    outages.note_working(outages.DIRECTORY)
    return is_right
