"""Checking a password against a directory, for IDs of verification type 02."""

import logging
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

import ldap3
from django.conf import settings
from ldap3.core.exceptions import LDAPException
from ldap3.utils.conv import escape_filter_chars
from ldap3.utils.dn import escape_rdn

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 5


@contextmanager
def _connected(name: str | None, password: str | None) -> Iterator[ldap3.Connection]:
    tls = ldap3.Tls(validate=ssl.CERT_REQUIRED, ca_certs_file=settings.LDAP_CA_FILE or None)
    server = ldap3.Server(settings.LDAP_URL, tls=tls, get_info=ldap3.NONE, connect_timeout=_TIMEOUT_SECONDS)
    link = ldap3.Connection(server, name, password, receive_timeout=_TIMEOUT_SECONDS, auto_referrals=False)
    link.open()
    try:
        if settings.LDAP_START_TLS and not link.start_tls(read_server_info=False):
            raise LDAPException("StartTLS was refused")
        yield link
    finally:
        link.unbind()


def _entry_name(value: str) -> str | None:
    if settings.LDAP_USER_DN:
        return settings.LDAP_USER_DN.replace("{id}", escape_rdn(value))
    with _connected(settings.LDAP_BIND_DN or None, settings.LDAP_BIND_PASSWORD or None) as link:
        if not link.bind():
            raise LDAPException("the search account was refused")
        link.search(
            settings.LDAP_SEARCH_BASE, settings.LDAP_SEARCH_FILTER.replace("{id}", escape_filter_chars(value))
        )
        return link.entries[0].entry_dn if len(link.entries) == 1 else None


def directory_accepts(value: str, password: str) -> bool:
    # A directory takes an empty password for an anonymous visit, and says yes.
    if not password.strip() or not settings.LDAP_URL:
        return False
    try:
        if not (name := _entry_name(value)):
            return False
        with _connected(name, password) as link:
            return bool(link.bind())
    except (LDAPException, OSError) as error:
        logger.error("The LDAP directory could not check a password: %s", type(error).__name__)
        return False
