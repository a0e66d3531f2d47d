from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.test import Client
from django.utils import timezone
from joserfc.jwk import ECKey

from libraries.models import Library, Staff
from patrons.models import Patron
from patrons.services import add_identifier
from tests import making
from tests.harness.provider import Provider
from tests.making import command


@pytest.fixture
def provider(settings, patron):
    add_identifier(patron, "02", "ada")
    server = Provider()
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = server.url, "library", "hush"
    yield server
    server.shutdown(), server.server_close()


def come_back(provider, start="/sign-in/campus/?next=/history/", state=None, client=None, **claims):
    client = client or Client()
    asked = dict(parse_qsl(urlsplit(client.get(start).url).query))
    assert asked["code_challenge_method"] == "S256"
    provider.claims, provider.asked = {"sub": "ada", "nonce": asked["nonce"], **claims}, asked
    return client.get(asked["redirect_uri"], {"code": "c", "state": state or asked["state"]}, follow=True)


def test_a_patron_signs_in_and_the_next_person_is_asked_again(provider):
    page = come_back(provider)
    assert page.request["PATH_INFO"] == "/history/" and "prompt" not in provider.asked
    page.client.post("/sign-out/")
    come_back(provider, client=page.client)
    assert provider.asked["prompt"] == "login" and making.signed_in().get("/account/").status_code == 200


@pytest.mark.parametrize(
    "fault",
    [{"state": "other"}, {"iss": "https://else.example"}, {"aud": "shop"}, {"aud": "shop", "azp": "library"},
     {"exp": 1}, {"nonce": "old"}, {"key": None}],
    ids=str,
)  # fmt: skip
def test_what_is_not_meant_for_us_is_refused(provider, fault):
    if "key" in fault:
        provider.key = ECKey.generate_key()
    page = come_back(provider, **fault)
    assert "did not succeed" in page.text and page.client.get("/account/").status_code == 302


def test_an_address_counts_only_if_it_is_verified(provider, settings, patron):
    settings.OIDC_CLAIM = "email"
    add_identifier(patron, "02", "ada@example.org")
    pages = [
        come_back(provider, email="Ada@example.org", **more) for more in ({}, {"email_verified": "false"})
    ]
    assert all("did not succeed" in page.text for page in pages)
    assert (
        come_back(provider, email="Ada@example.org", email_verified=True).request["PATH_INFO"] == "/history/"
    )


def test_who_is_not_let_in(provider, patron):
    making.branch("WEST", Library.objects.create(code="LIB60", name="Other").code)
    add_identifier(making.patron(user_library="LIB60"), "02", "private")
    add_identifier(making.patron(), "02", "left", status="NA")
    Library.objects.update(refuses_inactive_ids=True)
    pages = [come_back(provider, sub=name) for name in ("nobody", "CARD1", "private", "left")]
    assert {(page.status_code, "We do not know you yet" in page.text) for page in pages} == {(403, True)}
    assert come_back(provider, "/sign-in/campus/?library=LIB60", sub="private").status_code == 200
    assert Patron.objects.count() == 3


def test_staff_need_a_linked_account(provider):
    member = making.staff("desk", "ada")
    assert "Ask an administrator to link" in come_back(provider, "/admin/login/campus/").text
    Staff.objects.filter(pk=member.pk).update(campus_id="ada")
    assert come_back(provider, "/admin/login/campus/?next=//else.example").request["PATH_INFO"] == "/admin/"
    Staff.objects.update(is_active=False)
    assert "Ask an administrator to link" in come_back(provider, "/admin/login/campus/").text


def test_trouble_with_the_provider_is_told_apart(provider, admin, client):
    assert "ok    Sign-in provider" in run_doctor()
    provider.error = "invalid_client"
    assert "cannot be used just now" in come_back(provider).text
    assert "provider turns us down" in admin.get("/admin/").text and "WRONG Sign-in provider" in run_doctor()
    provider.error = ""
    come_back(provider)
    assert "provider" not in admin.get("/admin/").text
    provider.shutdown(), provider.server_close()
    assert (
        "cannot be used just now" in come_back(provider).text
        and "provider is away" in admin.get("/admin/").text
    )


def run_doctor():
    return command("doctor").out


def test_it_is_off_until_it_is_set_up(client):
    assert "campus" not in client.get("/sign-in/").text and client.get("/sign-in/campus/").status_code == 404


def test_a_provider_that_goes_away_later_is_noticed(provider, time_machine):
    assert come_back(provider).request["PATH_INFO"] == "/history/"
    provider.shutdown(), provider.server_close()
    time_machine.move_to(timezone.now() + timedelta(minutes=2))
    assert "cannot be used just now" in Client().get("/sign-in/campus/", follow=True).text


def test_doctor_finds_an_id_type_that_is_not_there(provider, settings):
    assert "ok    Campus IDs: 1 " in command("doctor").out
    settings.OIDC_KEY_TYPE = "barcode"
    assert "WRONG Campus IDs: ALEPH_OIDC_KEY_TYPE" in command("doctor").out
