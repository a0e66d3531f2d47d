import ldap3
import pytest

from patrons.services import add_identifier
from tests import making
from tests.harness.certificates import write_certificate
from tests.harness.processes import free_port, need
from tests.making import command

pytestmark = [pytest.mark.services, pytest.mark.django_db]

SUFFIX = "dc=example,dc=org"
CONFIGURATION = """
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
allow bind_anon_dn
TLSCertificateFile {certificate}
TLSCertificateKeyFile {certificate}
database ldif
directory {folder}
suffix "{suffix}"
rootdn "cn=admin,{suffix}"
rootpw admin-password
"""


@pytest.fixture
def slapd(processes, settings, tmp_path):
    (tmp_path / "entries").mkdir()
    (tmp_path / "slapd.conf").write_text(
        CONFIGURATION.format(
            folder=tmp_path / "entries", suffix=SUFFIX, certificate=write_certificate(tmp_path / "s.pem")
        )
    )
    port, tls_url = free_port(), f"ldaps://127.0.0.1:{free_port()}"
    settings.LDAP_URL = f"ldap://127.0.0.1:{port}"
    server = processes.start(
        [need("slapd"), "-d", "0", "-f", tmp_path / "slapd.conf", "-h", f"{tls_url} {settings.LDAP_URL}"],
        port=port,
    )
    server.tls_url = tls_url
    with ldap3.Connection(
        settings.LDAP_URL, f"cn=admin,{SUFFIX}", "admin-password", raise_exceptions=True
    ) as link:
        link.add(SUFFIX, ["dcObject", "organization"], {"o": "Example"})
        link.add(
            f"uid=ada,{SUFFIX}",
            ["account", "simpleSecurityObject"],
            {"userPassword": ["campus-password", "m²µ´".encode()]},
        )
    return server


def status(identifier, pin):
    return making.Api().post("auth/token/", {"identifier": identifier, "pin": pin}).status_code


@pytest.mark.parametrize("setting", [("LDAP_USER_DN", f"uid={{id}},{SUFFIX}"), ("LDAP_SEARCH_BASE", SUFFIX)])
def test_verification_type_02_asks_the_directory(slapd, settings, patron, admin, setting):
    setattr(settings, *setting)
    add_identifier(patron, "02", "ada", verification_type="02")
    add_identifier(making.patron(), "02", "a*", verification_type="02")
    assert status("ada", "campus-password") == 200
    assert [status("ada", pin) for pin in ("wrong", "", "s3cret-pin")] == [401] * 3
    assert status("a*", "campus-password") == 401
    assert status("ada", "m²µ´") == 200
    slapd.stop()
    assert [status("ada", "campus-password") for _ in range(7)] == [503] * 7
    assert "The directory is away" in admin.get("/admin/").text
    slapd.start()
    assert status("ada", "campus-password") == 200 and "The directory" not in admin.get("/admin/").text


def test_over_tls_and_with_wrong_settings(slapd, settings, patron, tmp_path):
    add_identifier(patron, "02", "ada", verification_type="02")
    settings.LDAP_SEARCH_BASE, settings.LDAP_START_TLS = SUFFIX, True
    for url in (
        settings.LDAP_URL + "/",
        slapd.tls_url,
        slapd.tls_url.replace("127.0.0.1", "localhost"),
    ):
        settings.LDAP_URL, settings.LDAP_CA_FILE = url, ""
        assert (
            status("ada", "campus-password") == 503
            and "WRONG Directory: Its certificate" in command("doctor").out
        )
        settings.LDAP_CA_FILE = str(tmp_path / "s.pem")
        assert [status("ada", "campus-password"), status("ada", "wrong")] == [200, 401]
    settings.LDAP_SEARCH_BASE = f"ou=nowhere,{SUFFIX}"
    assert (
        status("ada", "campus-password") == 503 and "ALEPH_LDAP_SEARCH_BASE failed" in command("doctor").out
    )
    slapd.freeze()
    assert "AWAY  Directory: It does not answer" in command("doctor").out
    slapd.thaw()
