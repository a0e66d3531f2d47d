import pytest

from circulation.models import CirculationLogEntry
from circulation.services.cash import add_charge
from patrons.models import Patron
from tests import making
from tests.harness.forms import form_on, submit

DESK, RETURNS = "/admin/circulation/loan/desk/", "/admin/circulation/loan/returns/"


@pytest.fixture
def clerk():
    return making.staff_client("desk", "clerk")


def test_scanning_a_card_then_an_item_lends_it_from_a_named_workstation(clerk, patron, item):
    making.branch()
    clerk.post("/admin/workstation/", {"workstation": "Pult Süd", "sublibrary": "WEST"})
    assert "Scan a card first" in clerk.post(DESK, {"scan": "item1"}).text
    at_desk = clerk.post(DESK, {"scan": "card1"}).url
    assert "due 2030-01-29 23:59" in clerk.post(at_desk, {"scan": "item1"}, follow=True).text
    assert "Middlemarch" in clerk.get(f"{DESK}receipt/", {"patron": patron.pk}).text
    assert "Send it to Main Library." in clerk.post(RETURNS, {"scan": "ITEM1"}, follow=True).text
    assert set(CirculationLogEntry.objects.values_list("staff", "workstation", "sublibrary")) == {
        ("clerk", "Pult Süd", "WEST")
    }


def test_a_supervisor_overrides_one_action_with_their_own_password(clerk, patron, item):
    Patron.objects.update(block_1_code="02")
    making.staff("supervisor", "sam")
    at_desk = f"{DESK}?patron={patron.pk}"
    assert "Address needs checking" in clerk.post(at_desk, {"scan": "ITEM1"}).text

    def override(supervisor, password, scan="ITEM1"):
        fields = {
            "override": 1,
            "override-reason": "Seen the letter.",
            "override-supervisor": supervisor,
            "override-password": password,
        }
        return clerk.post(at_desk, {"scan": scan, **fields})

    assert "not the name and password of a supervisor" in override("sam", "wrong").text
    assert "not the name and password of a supervisor" in override("clerk", making.PASSWORD).text
    assert making.actions() == [] and override("sam", making.PASSWORD).status_code == 302
    entry = CirculationLogEntry.objects.get()
    assert entry.override and "Overridden by clerk, authorised by sam: The card is blocked" in entry.data
    assert "blocked" in clerk.post(at_desk, {"scan": making.item().barcode}).text and making.actions() == [
        "01"
    ]


def test_a_payment_form_sent_twice_pays_once(clerk, patron):
    charge = add_charge(patron, 500, "Fee")
    for page, amount in (
        (f"{DESK}?patron={patron.pk}", "pay"),
        (f"/admin/circulation/charge/{charge.pk}/do/pay/", "amount"),
    ):
        form = form_on(clerk, page) | {amount: "1,00"}
        clerk.post(page, form)
        assert "is already recorded" in clerk.post(page, form).text
    assert patron.charges.balance() == 300


def test_the_steps_on_a_loans_page_and_its_timeline(admin, loan, clock):
    page = f"/admin/circulation/loan/{loan.split('/')[1]}/"
    for step, values in (
        ("note", {"note": "<b>Torn</b>"}),
        ("due-date", {"due_at": "2030-01-02T12:00"}),
        ("lost", {}),
        ("found", {}),
    ):
        assert submit(admin, f"{page}do/{step}/", **values).status_code == 302
    assert "cannot be done" in submit(admin, f"{page}do/found/").text
    story = admin.get(f"{page}change/")
    assert [entry.action for entry in story.context["entries"]] == [
        "01",
        "00",
        "22",
        "17",
        "51",
        "51",
        "00",
        "54",
    ]
    assert "&lt;b&gt;Torn" in story.text


def test_the_home_page_counts_today(admin, loan, api):
    api.ok("loans/", {"patron": "CARD1", "item": making.item().barcode})
    api.ok("returns/", {"item": "ITEM1"})
    page = admin.get("/admin/").text
    assert "<strong>2</strong>lent today" in page and "<strong>1</strong>returned today" in page


def test_scanning_on_into_the_reason_does_not_override(client, patron, item):
    Patron.objects.update(block_1_code="02")
    client.force_login(making.staff("supervisor", "sam"))
    scanned = {"scan": "ITEM1", "override": 1, "override-reason": making.item().barcode}
    page = client.post(f"{DESK}?patron={patron.pk}", scanned).text
    assert "That was a barcode" in page and 'name="override-reason"' in page and making.actions() == []
