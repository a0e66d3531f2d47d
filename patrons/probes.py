from django.conf import settings

from common.outside import ServiceTrouble
from patrons.identifiers import ldap
from patrons.models import Identifier, KeyType

_NOBODY = "aleph-site-doctor"


def _diagnose_directory() -> str:
    if not settings.LDAP_URL:
        return "Not set up."
    name = ldap.entry_name(_NOBODY)
    if settings.LDAP_USER_DN:
        ldap.binds(str(name), _NOBODY)
    is_encrypted = settings.LDAP_START_TLS or settings.LDAP_URL.lower().startswith("ldaps:")
    return "It answers." if is_encrypted else "It answers, but passwords reach it unencrypted."


def _diagnose_campus_ids() -> str:
    if not settings.OIDC_ISSUER:
        return "Not set up."
    if not KeyType.objects.filter(pk=(code := settings.OIDC_KEY_TYPE)).exists():
        raise ServiceTrouble(f"ALEPH_OIDC_KEY_TYPE is {code}, and there is no such ID type.", is_away=False)
    count = Identifier.objects.filter(key_type=code).count()
    return (
        f"{count:,} IDs have type {code}. The claim {settings.OIDC_CLAIM} is matched to them, ignoring case."
    )


DIAGNOSES = {"Directory": _diagnose_directory, "Campus IDs": _diagnose_campus_ids}
