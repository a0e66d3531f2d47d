import json

import pytest
from django.test import Client

from circulation.models import CirculationLogEntry
from circulation.services import cash, holds
from circulation.services.lending import lend
from libraries.models import Library
from opac.history import save_search
from patrons import services
from patrons.models import Patron, PatronLogEntry
from privacy.erasure import erase_patron
from tests import making
from tests.harness.forms import submit
from tests.making import run, written

ADD = "/admin/patrons/patron/add/"


@pytest.fixture
def double(item):
    one = making.patron(
        "Exemplar, Ada", id="TWIN", barcode="CARD2", pin="other-pin", email="twin@example.org"
    )
    (
        lend(one, item),
        cash.add_charge(one, 150, "Fee"),
        holds.place_hold(one, making.item()),
        save_search(one, "tides"),
    )
    return services.change(one, block_1_code="03", block_1_note="Owes")


def merge(api, patron, other="CARD2"):
    return api.ok(f"patrons/{patron.pk}/merge/", {"other": other})


def test_everything_moves_and_no_entry_is_rewritten(api, patron, double):
    save_search(patron, "maps")
    before = [list(log.objects.order_by("pk").values()) for log in (PatronLogEntry, CirculationLogEntry)]
    with written() as log:
        assert merge(api, patron)["id"] == patron.pk
    patron = Patron.objects.get()
    assert (patron.barcode, patron.email, patron.blocks[0][1:]) == (
        "CARD1",
        "ada@example.org",
        ("03", "Owes"),
    )
    assert (patron.loans.count(), patron.holds.count(), patron.charges.balance()) == (1, 1, 150)
    assert sorted(patron.saved_searches.values_list("sequence", flat=True)) == [1, 2]
    for model, rows in zip((PatronLogEntry, CirculationLogEntry), before, strict=True):
        assert list(model.objects.order_by("pk").values())[: len(rows)] == rows
    told = [(event.type, event.patron) for event in log.z502 if event.event_id in ("ITEM1", "CARD2")]
    assert [who for _, who in told] == ["TWIN", patron.pk] * 2 and len({kind for kind, _ in told}) == 4
    run("verify_logs")


def test_the_logs_of_both_read_as_one_by_any_id(api, patron, double):
    merge(api, patron)
    for name in ("CARD1", "CARD2", "TWIN"):
        assert api.rows("circulation-log/", patron=name, action="01")[0]["patron"] == "TWIN"
        assert {one["patron"] for one in api.rows("patron-log/", patron=name)} == {"TWIN", patron.pk}
    browser = making.signed_in("CARD2", "other-pin")
    assert "Regular loan" in browser.get("/account/activity/").text
    assert "01" in [
        one["action"] for one in json.loads(browser.get("/account/download/").getvalue())["circulation_log"]
    ]


def test_erasure_covers_both_and_earlier_merges(api, patron, double):
    making.patron("Third, Ada", id="THIRD")
    merge(api, double, "THIRD"), merge(api, patron)
    api.ok("returns/", {"item": "ITEM1"}), api.ok("payments/", {"patron": "CARD1"})
    erase_patron(patron)
    for log in (PatronLogEntry, CirculationLogEntry):
        assert not log.objects.filter(patron__in=["TWIN", "THIRD", patron.pk]).exists()
    run("verify_logs")


def test_a_newcomer_with_the_merged_id_shares_no_history(api, patron, double):
    merge(api, patron)
    making.patron("New, Nora", id="TWIN")
    assert api.rows("circulation-log/", patron="TWIN") == []
    assert "Nora" not in str(api.rows("patron-log/", patron="CARD1"))
    assert len(api.rows("circulation-log/", patron="CARD1", action="01")) == 1


def test_of_two_holds_on_one_title_the_first_stays(api, patron, double):
    later = holds.place_hold(patron, double.holds.get().item)
    merge(api, patron)
    assert [hold.pk for hold in patron.holds.open()] == [later.pk - 1]


def test_the_preview_changes_nothing(patron, double):
    supervisor, page = making.staff_client("supervisor"), f"/admin/patrons/patron/{patron.pk}/merge/"
    assert "<dt>Items on loan</dt> <dd>1</dd>" in " ".join(
        supervisor.get(page, {"other": "card2"}).text.split()
    )
    assert "<td>CARD1</td> <td>CARD2</td>" in " ".join(supervisor.get(page, {"other": "card2"}).text.split())
    assert "the same patron" in supervisor.get(page, {"other": "card1"}).text and Patron.objects.count() == 2
    supervisor.post(page, {"other": "TWIN"})
    assert Patron.objects.count() == 1


def test_a_sponsor_is_named_by_any_id(admin, patron):
    page = f"/admin/patrons/patron/{making.patron().pk}/change/"
    assert "No patron has this ID" in submit(admin, page, sponsor="nobody").text
    submit(admin, page, sponsor="card1"), submit(admin, page, note="Unchanged sponsor")
    assert patron.proxies.get().note == "Unchanged sponsor"


def test_registering_takes_an_address_and_warns_of_a_duplicate(patron):
    clerk, details = (
        making.staff_client("desk"),
        {"name": "ADA Éxample", "phone": "0123", "line_1": "1 Mill Lane"},
    )
    warned = submit(clerk, ADD, **details, pin="4711")
    assert "may be a duplicate of" in warned.text and Patron.objects.count() == 1
    assert 'value="4711"' in warned.text and "no-store" in warned["Cache-Control"]
    submit(clerk, ADD, **details, is_someone_else="on")
    assert list(Patron.objects.get(name="ADA Éxample").addresses.values_list("phone", "line_1")) == [
        ("0123", "1 Mill Lane")
    ]


@pytest.mark.parametrize(
    ("name", "email", "waits"),
    [
        ("Example, Ada", "new@example.org", True),
        ("Other, Bo", "ADA@example.org", True),
        ("Example, Adam", "adam@example.org", False),
    ],
)
def test_a_self_registered_card_that_resembles_another_waits(api, admin, patron, item, name, email, waits):
    Library.objects.update(self_registration=True)
    submit(
        Client(),
        "/register/",
        name=name,
        email=email,
        pin="s3cret-pin",
        pin_again="s3cret-pin",
        question="01",
        answer="green",
    )
    newcomer = Patron.objects.exclude(pk=patron.pk).get()
    assert api.post("loans/", {"patron": newcomer.pk, "item": "ITEM1"}).status_code == (409 if waits else 201)
    assert ("resembles" in admin.get(f"/admin/patrons/patron/{newcomer.pk}/change/").text) == waits
    assert f"<strong>{waits:d}</strong>self-registered" in admin.get("/admin/").text
