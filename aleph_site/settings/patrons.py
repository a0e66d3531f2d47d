"""How patrons are numbered and how they sign in."""

from aleph_site.settings.environment import env

PATRON_ID_PREFIX = env.str("ALEPH_PATRON_ID_PREFIX", "ID").upper()
PATRON_BARCODE_PREFIX = env.str("ALEPH_BARCODE_PREFIX", "B").upper()

# For IDs of verification type 02. Either the entry's name is known, or it is found by a search.
LDAP_URL = env.str("ALEPH_LDAP_URL", "")
LDAP_START_TLS = env.bool("ALEPH_LDAP_START_TLS", False)
LDAP_CA_FILE = env.str("ALEPH_LDAP_CA_FILE", "")
LDAP_USER_DN = env.str("ALEPH_LDAP_USER_DN", "")
LDAP_SEARCH_BASE = env.str("ALEPH_LDAP_SEARCH_BASE", "")
LDAP_SEARCH_FILTER = env.str("ALEPH_LDAP_SEARCH_FILTER", "(uid={id})")
LDAP_BIND_DN = env.str("ALEPH_LDAP_BIND_DN", "")
LDAP_BIND_PASSWORD = env.str("ALEPH_LDAP_BIND_PASSWORD", "")

# Campus sign-in by OpenID Connect, which is off without an issuer.
OIDC_ISSUER = env.str("ALEPH_OIDC_ISSUER", "")
OIDC_CLIENT_ID = env.str("ALEPH_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = env.str("ALEPH_OIDC_CLIENT_SECRET", "")
OIDC_SCOPES = env.str("ALEPH_OIDC_SCOPES", "openid profile email")
OIDC_CLAIM = env.str("ALEPH_OIDC_CLAIM", "sub")
OIDC_STAFF_CLAIM = env.str("ALEPH_OIDC_STAFF_CLAIM", OIDC_CLAIM)
OIDC_KEY_TYPE = env.str("ALEPH_OIDC_KEY_TYPE", "02").zfill(2)
