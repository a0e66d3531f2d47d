import pytest
from django.test import Client

from circulation.models import Loan
from libraries.models import Library, StoredAnswer, Token
from patrons.models import PatronLogEntry
from tests import making
from tests.making import Api, run


def test_a_token_is_printed_once_stored_hashed_and_revocable(admin):
    secret = run("create_token", "script", "--scope", "read").out.strip()
    client, token = Api(headers={"Authorization": f"Bearer {secret}"}), Token.objects.get()
    assert secret not in str(Token.objects.values().get())
    assert (client.get("patrons/").status_code, client.post("patrons/", {"name": "x"}).status_code) == (
        200,
        403,
    )
    admin.post("/admin/libraries/token/", {"action": "revoke_tokens", "_selected_action": token.pk})
    assert client.get("patrons/").status_code == 401


@pytest.mark.parametrize(
    ("method", "path", "data", "status", "code"),
    [
        ("post", "patrons/", {}, 400, "invalid"),
        ("post", "patrons/", [], 400, "invalid"),
        ("post", "loans/", {"patron": "nobody", "item": "x"}, 400, "invalid"),
        ("get", "loans/7/", None, 404, "not_found"),
        ("get", "nowhere/", None, 404, "not_found"),
        ("put", "loans/", {}, 405, "method_not_allowed"),
        ("get", "circulation-log/?cursor=WyJhIiwiYiJd", None, 400, "invalid"),
        ("get", "circulation-log/?override=maybe", None, 400, "invalid"),
        ("get", "patrons/?q=%00", None, 400, "invalid"),
        ("post", "patrons/", {"name": "x" * 2_000_000}, 413, "too_large"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_are_problems(api, method, path, data, status, code):
    response = getattr(api, method)(path, data)
    assert (response.status_code, response["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["code"] == code


def test_a_repeated_post_gets_the_first_answer_and_changes_nothing(api, patron, item):
    def lend(client, barcode="ITEM1"):
        return client.post("loans/", {"patron": "CARD1", "item": barcode}, headers={"Idempotency-Key": "k"})

    first, again = lend(api), lend(api)
    assert (again.status_code, again.json()) == (201, first.json())
    assert (Loan.objects.count(), making.actions()) == (1, ["01"])
    assert lend(api, "OTHER").json()["code"] == "idempotency_key_reused"
    assert lend(making.api_client("staff", "another")).json()["code"] == "already_lent"


def test_a_stored_answer_holds_no_secret(api):
    Library.objects.filter(pk="LIB50").update(generates_verification_01=True)
    made = api.ok("patrons/", {"name": "A"}, headers={"Idempotency-Key": "k"})
    assert made["generated_verifications"][made["barcode"]] not in str(StoredAnswer.objects.values().get())


def test_a_misspelt_filter_or_field_is_refused(api, patron):
    for response, name in [
        (api.get("/api/v1/circulation-log/?patorn=1"), "patorn"),
        (api.get("/api/v1/circulation-log/?date_from=2031-02-01&date_to=2031-01-01"), "date_to"),
        (api.get("/api/v1/loans/?patorn=1"), "patorn"),
        (api.patch(f"/api/v1/patrons/{patron.pk}/", {"nmae": "A"}), "nmae"),
        (api.patch(f"/api/v1/patrons/{patron.pk}/", {"protection": "zzz"}), "protection"),
        (api.patch(f"/api/v1/patrons/{patron.pk}/", {"birth_date": "2990-01-01"}), "birth_date"),
        (api.post("/api/v1/returns/", {"item": "1", "retruned_at": None}), "retruned_at"),
    ]:
        assert (response.status_code, list(response.json()["errors"])) == (400, [name])


def test_lists_page_by_cursor(api):
    made = [making.patron().pk for _ in range(5)]
    page, seen = api.read("patrons/", limit=2), []
    while True:
        seen += [row["id"] for row in page["results"]]
        if not page["next"]:
            break
        page = api.get(page["next"]).json()
    assert seen == made


@pytest.mark.parametrize(
    ("peer", "forwarded", "logged"),
    [
        ("192.0.2.1", "198.51.100.7", "192.0.2.1"),
        ("192.0.2.200", "203.0.113.5, 198.51.100.7", "198.51.100.7"),
        ("2001:db8::1", "", "2001:db8::1"),
    ],
)
def test_a_forwarded_address_counts_only_from_a_configured_proxy(api, settings, peer, forwarded, logged):
    settings.TRUSTED_PROXIES = ["192.0.2.200/32"]
    api.ok("patrons/", {"name": "A"}, REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)
    assert set(PatronLogEntry.objects.values_list("address", "workstation")) == {(logged, logged)}


def test_requests_are_limited_by_address(settings, time_machine):
    time_machine.move_to(making.at("2031-01-01 10:00:01"), tick=False)
    settings.REQUESTS_PER_MINUTE, client = 2, Client(REMOTE_ADDR="192.0.2.1")
    assert [client.get("/").status_code for _ in range(3)] == [200, 200, 429]
    assert client.get("/", REMOTE_ADDR="192.0.2.2").status_code == 200


def test_guessing_a_staff_password_is_throttled(client):
    making.staff("desk", "clerk")
    for _ in range(5):
        client.post("/admin/login/", {"username": "clerk", "password": "wrong"})
    assert (
        "Too many attempts"
        in client.post("/admin/login/", {"username": "clerk", "password": making.PASSWORD}).text
    )
