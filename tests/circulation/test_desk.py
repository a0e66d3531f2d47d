import pytest
from django.contrib.auth.models import Permission

from catalog.models import Record
from circulation.models import CirculationLogEntry, Loan
from circulation.services.cash import add_charge
from patrons.models import Patron
from patrons.services import replace_card
from tests import making
from tests.harness.forms import form_on, submit

DESK, RETURNS = "/admin/circulation/loan/desk/", "/admin/circulation/loan/returns/"


@pytest.fixture
def clerk():
    return making.staff_client("desk", "clerk")


def test_scanning_a_card_then_an_item_lends_it_from_a_named_workstation(clerk, patron, item):
    making.branch()
    clerk.post("/admin/workstation/", {"workstation": "Pult Süd", "sublibrary": "WEST"})
    assert "Scan a card first" in clerk.post(DESK, {"scan": "item1"}, follow=True).text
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
    at_desk, page = f"{DESK}?patron={patron.pk}", f"/admin/circulation/charge/{charge.pk}/do/pay/"
    for address, form in (
        (at_desk, {"pay": "1,00", "receipt": "desk-1"}),
        (page, form_on(clerk, page) | {"amount": "1,00"}),
    ):
        clerk.post(address, form)
        assert "is already recorded" in clerk.post(address, form).text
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


def scan(client, address, text, **more):
    """As a browser without JavaScript does. Gives the next address, and the page."""
    page = client.post(address, {"scan": text, **more}, follow=True)
    return page.redirect_chain[-1][0] if page.redirect_chain else address, page.text


@pytest.mark.parametrize(
    ("number", "said"),
    [("NOBODY9", "No card or item"), ("OLD7", "no longer valid. It was that of Moved, Mia")],
)
def test_after_an_unknown_or_replaced_card_nothing_is_lent_to_the_previous_patron(
    clerk, patron, item, number, said
):
    replace_card(making.patron("Moved, Mia", barcode="OLD7"), "NEW7")
    address, page = scan(clerk, scan(clerk, DESK, "CARD1")[0], number)
    assert said in page and "Scan a card first" in scan(clerk, address, "ITEM1")[1] and making.actions() == []


def test_a_scan_that_is_sent_again_is_applied_once_and_listed_once(clerk, patron, item, clock):
    address = scan(clerk, DESK, "CARD1")[0]
    scan(clerk, address, "ITEM1", key="k1")
    clock("01-01 11:30")
    page = scan(clerk, address, "ITEM1", key="k1")[1]
    assert making.actions() == ["01"] and page.count("Lent “Middlemarch”") == 1


def test_a_refusal_keeps_its_row_and_is_overridden_for_its_own_patron(patron, item, reader):
    Patron.objects.filter(pk=patron.pk).update(block_1_code="02")
    supervisor = making.staff_client("supervisor")
    address = scan(supervisor, DESK, "CARD1")[0]
    scan(supervisor, address, "ITEM1")
    address, page = scan(supervisor, address, "WAITS")
    assert f'name="for" value="{patron.pk}"' in page and "Address needs checking" in page
    afterwards = scan(
        supervisor, address, "ITEM1", **{"for": patron.pk, "override": 1, "override-reason": "Seen"}
    )[0]
    assert (Loan.objects.get().patron, afterwards) == (patron, address)


def test_an_override_is_offered_no_more_once_the_item_is_lent(admin, patron, item):
    Patron.objects.update(block_1_code="02")
    address = f"{DESK}?patron={patron.pk}"
    assert "Override and go on" in scan(admin, address, "ITEM1")[1]
    page = scan(admin, address, "ITEM1", **{"override": 1, "override-reason": "Seen"})[1]
    assert "Lent “Middlemarch”" in page and "Override and go on" not in page


def test_an_item_that_the_scanner_reads_twice_is_lent_and_not_renewed(clerk, patron, item):
    pages = [scan(clerk, f"{DESK}?patron={patron.pk}", "ITEM1")[1] for _ in range(2)]
    assert "Already lent" in pages[1] and "Stop" not in pages[1] and making.actions() == ["01"]


def test_enter_after_a_special_due_date_keeps_the_patron(clerk, patron):
    address = scan(clerk, f"{DESK}?patron={patron.pk}", "", due_on="2030-03-05")[0]
    assert address == f"{DESK}?patron={patron.pk}&due_on=2030-03-05"
    assert scan(clerk, address, "", due_on="2030-03-05")[0] == DESK


def test_a_scan_that_the_role_forbids_does_not_jam_the_queue(client, patron, item):
    client.force_login(lender := making.staff("auditor"))
    lender.user_permissions.add(Permission.objects.get(codename="add_loan"))
    asked = {"scan": "ITEM1", "due_on": "2030-03-05"}
    answer = client.post(f"{DESK}?patron={patron.pk}", asked, headers={"Accept": "application/json"})
    assert "does not allow" in answer.json()["row"] and making.actions() == []


def test_the_page_for_a_payment_says_who_owes_how_much(clerk, patron):
    page = clerk.get(f"/admin/circulation/charge/{add_charge(patron, 500, 'Map').pk}/do/pay/").text
    assert f"{patron} · Map · 5.00 outstanding." in page


def test_finding_a_patron_by_name_and_a_special_due_date(clerk, patron, item):
    assert f'href="{DESK}?patron={patron.pk}">Example, Ada (CARD1)' in scan(clerk, DESK, "ada")[1]
    address, page = scan(clerk, f"{DESK}?patron={patron.pk}", "ITEM1", due_on="2030-03-05")
    assert "due 2030-03-05 23:59" in page and "Lent today" in page and "Regular" in page
    assert "already passed" in scan(clerk, address, making.item().barcode, due_on="2029-03-05")[1]


def test_running_fines_and_renewing_one_loan(clerk, patron, loan, clock):
    clock("02-02 10:00")
    clerk.force_login(making.staff("desk"))
    address = f"{DESK}?patron={patron.pk}"
    assert "Overdue, 1.00 so far" in clerk.get(address).text
    assert "Renewed “Middlemarch”" in clerk.post(address, {"renew": loan.split("/")[1]}, follow=True).text


def test_an_uncatalogued_book_is_added_and_lent_or_neither(clerk, patron, api):
    page = f"{DESK}new-book/?patron={patron.pk}"
    Patron.objects.update(block_1_code="02")
    assert (
        "blocked" in submit(clerk, page, barcode="NEW1", title="A gift").text and not Record.objects.exists()
    )
    Patron.objects.update(block_1_code="")
    submit(clerk, page, barcode="NEW1", title="A gift")
    assert [(one["item"], one["title"]) for one in api.rows("loans/")] == [("NEW1", "A gift")]
    assert api.read("search/", q="gift")["hits"] == 0
    assert "Send it to cataloguing" in scan(clerk, RETURNS, "NEW1")[1]


def test_returns_tells_of_the_borrower_the_fine_a_loss_and_a_note(api, loan, clock):
    clock("02-02 10:00")
    api.ok(f"{loan}lost/"), api.ok("payments/", {"patron": "CARD1"})
    api.ok("items/ITEM1/", {"circulation_note": "DAMAGED spine"}, "patch")
    page = scan(making.staff_client("desk"), RETURNS, "ITEM1")[1]
    for said in (
        "Example, Ada",
        "Fine: 1.00",
        "Take the payment",
        "25.00 is credited",
        "Read the note",
        "notice warn",
    ):
        assert said in page
    assert "notice good" not in page


def test_a_book_drop_time_that_lowers_a_fine_needs_a_supervisor(loan, clock):
    clock("02-02 10:00")
    clerk, earlier = making.staff_client("desk"), {"returned_at": "2030-01-30T09:00"}
    assert "lowers the fine from 1.00 to 0.25" in scan(clerk, RETURNS, "ITEM1", **earlier)[1]
    assert Loan.objects.open().exists()
    scan(making.staff_client("supervisor"), RETURNS, "ITEM1", **earlier)
    assert making.actions(override=True) == ["06"]
