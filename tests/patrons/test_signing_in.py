import re
from datetime import timedelta

from django.test import Client
from django.utils import timezone

from jobs.mail.sending import send_due_mail
from jobs.models import Mail
from libraries.models import Library
from patrons.models import Patron
from tests import making
from tests.making import Api, signed_in, written


def attempt(identifier, pin, **extra):
    return Api().post("auth/token/", {"identifier": identifier, "pin": pin}, **extra)


def test_errors_do_not_reveal_who_exists(patron):
    known, unknown = ([attempt(value, "wrong") for _ in range(6)] for value in ("CARD1", "NOBODY"))
    assert [one.json() for one in known] == [one.json() for one in unknown]
    assert [one.status_code for one in known] == [401] * 5 + [429]


def test_guessing_is_throttled_per_patron_across_ids_addresses_and_channels(patron, time_machine):
    for number in range(5):
        Client(REMOTE_ADDR=f"192.0.2.{number}").post("/sign-in/", {"identifier": "CARD1", "pin": "wrong"})
    assert attempt(patron.pk, "s3cret-pin").status_code == 401
    time_machine.move_to(timezone.now() + timedelta(minutes=16))
    assert attempt(patron.pk, "s3cret-pin").status_code == 200


def test_guessing_is_throttled_per_address(patron):
    for number in range(30):
        attempt(f"CARD-{number}", "1234")
    assert attempt("CARD1", "s3cret-pin").status_code == 429
    assert attempt("CARD1", "s3cret-pin", REMOTE_ADDR="192.0.2.9").status_code == 200


def test_a_pin_change_ends_other_sign_ins_and_tokens(patron):
    here, elsewhere, token = signed_in(), signed_in(), making.patron_api(patron)
    change = {"current_pin": "wrong", "pin": "new-pin", "pin_again": "new-pin"}
    assert "not your current PIN" in here.post("/account/pin/", change).text
    with written() as log:
        here.post("/account/pin/", {**change, "current_pin": "s3cret-pin"})
    assert [(one.type, one.staff) for one in log.z307] == [("007", "WWW-OPAC")] * 2
    assert [client.get("/account/").status_code for client in (here, elsewhere)] == [200, 302]
    assert token.get("me/").status_code == 401


def test_a_patron_changes_their_address_but_needs_the_pin_for_a_new_e_mail(patron):
    client, details = signed_in(), {"email": "ada@example.org", "line_1": "1 New Road", "language": "en"}
    with written() as log:
        client.post("/account/details/", details)
        assert (
            "not your current PIN"
            in client.post("/account/details/", {**details, "email": "new@example.org"}).text
        )
    assert [(one.type, one.changes) for one in log.z307] == [
        ("006", {"line_1": {"old": "", "new": "1 New Road"}})
    ]


def test_registering_and_resetting_by_question(client):
    form = {
        "name": "New, Nia",
        "email": "nia@example.org",
        "pin": "1111",
        "pin_again": "1111",
        "question": "02",
        "answer": "Miss Honey",
    }
    assert client.post("/register/", form).status_code == 404
    Library.objects.filter(pk="LIB50").update(self_registration=True)
    assert "B0000001" in client.post("/register/", form, follow=True).text
    assert sorted(Patron.objects.get().identifiers.values_list("key_type", flat=True)) == ["00", "01", "77"]
    stranger, who = Client(), {"identifier": "B0000001", "question": "02"}
    assert (
        "do not match" in stranger.post("/forgotten-pin/question/", {**who, "answer": "Miss Trunchbull"}).text
    )
    ticket_page = stranger.post("/forgotten-pin/question/", {**who, "answer": " miss HONEY "}).url
    assert stranger.get("/account/").status_code == 302
    stranger.post(ticket_page, {"pin": "2222", "pin_again": "2222"})
    assert attempt("B0000001", "2222").status_code == 200


def test_a_reset_link_is_never_stored_and_works_once(patron, client, mailoutbox):
    pages = [client.post("/forgotten-pin/", {"identifier": value}).text for value in ("CARD1", "NOBODY")]
    assert all("Please check your mail" in page for page in pages)
    send_due_mail()
    (mail,) = mailoutbox
    link = re.search(r"/forgotten-pin/new/\S+", mail.body)[0]
    assert "ticket" not in str(Mail.objects.values().get())
    for pin in ("first-new", "second-new"):
        client.post(link, {"pin": pin, "pin_again": pin})
    assert attempt("CARD1", "first-new").status_code == 200


def test_signing_in_never_redirects_to_another_site(patron, client):
    assert (
        client.post("/sign-in/?next=//evil.example/", {"identifier": "CARD1", "pin": "s3cret-pin"}).url
        == "/account/"
    )
