from django.conf import settings

from patrons.identifiers import ldap

_NOBODY = "aleph-site-doctor"


def _diagnose_directory() -> str:
    if not settings.LDAP_URL:
        return "Not set up."
    name = ldap.entry_name(_NOBODY)
    if settings.LDAP_USER_DN:
        ldap.binds(str(name), _NOBODY)
    is_encrypted = settings.LDAP_START_TLS or settings.LDAP_URL.lower().startswith("ldaps:")
    return "It answers." if is_encrypted else "It answers, but passwords reach it unencrypted."


DIAGNOSES = {"Directory": _diagnose_directory}
