import pytest

from circulation.services.cash import add_charge
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from libraries.models import Library
from patrons.models import Patron
from tests import making
from tests.harness.forms import form_on, submit
from tests.making import written


@pytest.fixture
def desk():
    return making.staff_client("desk", "clerk")


@pytest.fixture
def page(patron):
    return f"/admin/patrons/patron/{patron.pk}/change/"


def test_adding_a_patron(desk, patron):
    add = "/admin/patrons/patron/add/"
    assert "CARD1 is already an ID" in submit(desk, add, name="New, Nia", barcode="card1").text
    with written() as log:
        assert submit(desk, add, name="New, Nia", barcode="card9", email="nia@example.org").status_code == 302
    assert (log.types, {one.staff for one in log.z307}) == (["020", "023", "023", "021", "022"], {"clerk"})
    Library.objects.filter(pk="LIB50").update(generates_verification_01=True)
    assert "PIN for CARD10" in submit(desk, add, name="Next, Ned", barcode="card10").text


def test_saving_the_page_unchanged_logs_nothing(desk, page):
    with written() as log:
        assert submit(desk, page).status_code == 302
    assert log.types == []


def test_the_page_and_its_inlines_are_one_operation(desk, page):
    new_id = {
        "identifiers__TOTAL_FORMS": 3,
        "identifiers__2__key_type": "02",
        "identifiers__2__key_data": "s1",
        "identifiers__2__verification_type": "00",
    }
    with written() as log:
        submit(
            desk,
            page,
            title="Dr",
            local_records__0__expires_on="2040-01-01",
            addresses__0__DELETE="on",
            **new_id,
        )
    assert log.types == ["001", "023", "003", "012"]
    assert len({one.operation_id for one in log.z307}) == 1


def test_a_clash_in_an_inline_keeps_what_was_typed(desk, page):
    making.patron(barcode="TAKEN")
    answer = submit(desk, page, title="Dr", identifiers__1__key_data="taken").text
    assert "TAKEN is already an ID" in answer and 'value="Dr"' in answer


def test_two_staff_do_not_silently_overwrite_each_other(desk, admin, page):
    slow = form_on(desk, page)
    submit(admin, page, addresses__0__phone="555 0100")
    assert "Someone else changed this patron" in desk.post(page, {**slow, "title": "Dr"}).text
    assert Patron.objects.values_list("title", "addresses__phone").get() == ("", "555 0100")


def test_actions_are_logged(admin, patron):
    Patron.objects.update(block_1_code="01")
    with written() as log:
        admin.post("/admin/patrons/patron/", {"action": "lift_blocks", "_selected_action": patron.pk})
        admin.post(
            "/admin/patrons/patron/",
            {"action": "delete_selected", "_selected_action": patron.pk, "post": "yes"},
        )
    assert (log.types[0], log.types[-1], log.event_types[0]) == ("002", "010", "BD")


def test_a_refused_deletion_says_why(patron, item):
    lend(patron, item)
    answer = making.staff_client("supervisor").post(
        f"/admin/patrons/patron/{patron.pk}/delete/", {"post": "yes"}, follow=True
    )
    assert "still has 1 item on loan" in answer.text


@pytest.mark.parametrize("text", ["dvorak", "ANTONÍN dvořák", " c77 ", "tonda@"])
def test_search(desk, patron, text):
    making.patron("Dvořák, Antonín", barcode="C77", email="tonda@example.org")
    assert [
        one.name for one in desk.get("/admin/patrons/patron/", {"q": text}).context["cl"].result_list
    ] == ["Dvořák, Antonín"]


@pytest.mark.parametrize("became_private", [False, True])
def test_a_private_patron_is_invisible_to_other_libraries(item, became_private):
    making.branch("EAST", "LIB60")
    private = making.patron(
        "Hidden, Hal", id="HIDDEN", barcode="HIDDENCARD", user_library="" if became_private else "LIB50"
    )
    place_hold(private, making.item())
    loan, charge = lend(private, item), add_charge(private, 100, "Fee")
    Patron.objects.update(user_library="LIB50")
    outsider, token = (
        making.staff_client("supervisor", library="LIB60"),
        making.api_client("staff", library_id="LIB60"),
    )
    lists = [
        "patrons/patron/",
        "patrons/patronlogentry/",
        "patrons/patronlogentry/export/",
        "gateway/gatewayevent/",
    ]
    lists += [
        f"circulation/{name}/"
        for name in ("loan", "charge", "hold", "circulationlogentry", "circulationlogentry/export")
    ]
    insider = making.staff_client("supervisor")
    for path in lists:
        assert b"HIDDEN" in insider.get(f"/admin/{path}").getvalue(), path
        assert b"HIDDEN" not in outsider.get(f"/admin/{path}").getvalue(), path
    lookup = {"app_label": "patrons", "model_name": "patron", "field_name": "sponsor"}
    assert outsider.get("/admin/autocomplete/", lookup).json()["results"] == []
    assert "No card or item" in outsider.post("/admin/circulation/loan/desk/", {"scan": "HIDDENCARD"}).text
    for path in ("patrons/", "patron-log/", "loans/", "charges/", "holds/", "circulation-log/"):
        assert token.rows(path) == [], path
    for path in (
        "patrons/HIDDEN/",
        "patrons/HIDDEN/identifiers/",
        f"loans/{loan.pk}/",
        f"charges/{charge.pk}/",
    ):
        assert token.get(path).status_code == 404, path
    assert token.ok("returns/", {"item": item.barcode})["patron"] is None
