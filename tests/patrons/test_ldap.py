import ldap3
import pytest

from patrons.services import add_identifier
from tests import making
from tests.harness.processes import free_port, need

pytestmark = [pytest.mark.services, pytest.mark.django_db]

SUFFIX = "dc=example,dc=org"
CONFIGURATION = """
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
allow bind_anon_dn
database ldif
directory {folder}
suffix "{suffix}"
rootdn "cn=admin,{suffix}"
rootpw admin-password
"""


@pytest.fixture
def slapd(processes, settings, tmp_path):
    (tmp_path / "entries").mkdir()
    (tmp_path / "slapd.conf").write_text(CONFIGURATION.format(folder=tmp_path / "entries", suffix=SUFFIX))
    port = free_port()
    settings.LDAP_URL = f"ldap://127.0.0.1:{port}"
    server = processes.start(
        [need("slapd"), "-d", "0", "-f", tmp_path / "slapd.conf", "-h", settings.LDAP_URL], port=port
    )
    with ldap3.Connection(
        settings.LDAP_URL, f"cn=admin,{SUFFIX}", "admin-password", raise_exceptions=True
    ) as link:
        link.add(SUFFIX, ["dcObject", "organization"], {"o": "Example"})
        link.add(
            f"uid=ada,{SUFFIX}", ["account", "simpleSecurityObject"], {"userPassword": "campus-password"}
        )
    return server


def status(identifier, pin):
    return making.Api().post("auth/token/", {"identifier": identifier, "pin": pin}).status_code


@pytest.mark.parametrize("setting", [("LDAP_USER_DN", f"uid={{id}},{SUFFIX}"), ("LDAP_SEARCH_BASE", SUFFIX)])
def test_verification_type_02_asks_the_directory(slapd, settings, patron, setting):
    setattr(settings, *setting)
    add_identifier(patron, "02", "ada", verification_type="02")
    add_identifier(making.patron(), "02", "a*", verification_type="02")
    assert status("ada", "campus-password") == 200
    assert [status("ada", pin) for pin in ("wrong", "", "s3cret-pin")] == [401] * 3
    assert status("a*", "campus-password") == 401
    slapd.stop()
    assert status("ada", "campus-password") == 401
