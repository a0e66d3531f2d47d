"""A copy, a place or a patron changes while a hold, a loss or a self-check action is under way."""

import pytest

from catalog.models import Item
from circulation.models import Hold, Loan
from circulation.services.offline import return_offline
from common.refusals import Refused
from patrons.models import Patron
from tests import making
from tests.making import at, run, sent
from tests.protocols.kiosk import DATE, Kiosk

ITEM = {"item": "ITEM1"}


@pytest.fixture
def kiosk():
    run("create_terminal", "kiosk", "--password", "pw")
    return Kiosk()


def mark(api, code, barcode="ITEM1"):
    api.ok(f"items/{barcode}/", {"process_status": code}, "patch")


def pulled(api):
    return [one["item"] for one in api.rows("pull-list/")]


def test_a_new_copy_of_another_library_does_not_capture_a_hold(api, loan, item, hold):
    path = hold(any_copy=True)
    making.item("FAR1", of=item.record, sublibrary=making.branch("FAR", "LIB60").pk)
    assert pulled(api) == [] and api.ok("returns/", {"item": "FAR1"})["hold"] is None
    assert f"holds/{api.ok('returns/', ITEM)['hold']}/" == path


def test_a_requested_copy_that_moves_to_another_library_hands_its_hold_on(api, item, hold):
    hold()
    making.item("STAYS", of=item.record)
    api.ok("items/ITEM1/", {"sublibrary": making.branch("FAR", "LIB60").pk}, "patch")
    assert pulled(api) == ["STAYS"]


@pytest.mark.parametrize("code", ["DA", "RE", "OR"])
def test_a_copy_that_is_found_gets_its_earlier_status_back(api, item, code):
    mark(api, code)
    assert api.ok("not-found/", ITEM)["process_status"] == "MI"
    assert api.ok("returns/", ITEM)["instruction"].startswith("Do not reshelve")
    assert api.read("items/ITEM1/")["process_status"] == code


def test_damage_does_not_bring_a_withdrawn_copy_back(api, item):
    mark(api, "WD")
    assert api.refusal("damage/", ITEM) == ["withdrawn"]


def test_a_long_note_does_not_stop_damage_from_being_marked(api, item):
    api.ok("items/ITEM1/", {"circulation_note": "x" * 195}, "patch")
    assert api.ok("damage/", ITEM | {"note": "Water stains"})["circulation_note"].endswith("x Water stains")


def test_a_machine_cancels_the_hold_on_the_volume_that_it_names(api, item, hold, kiosk):
    making.item("V2", of=item.record, description="v.2")
    first, second = hold(), hold("V2")
    assert kiosk.say(f"15-{DATE}AO|AAWAITS|ABV2|").startswith("161")
    assert [api.read(path)["status"] for path in (first, second)] == ["waiting", "cancelled"]


def test_a_recall_letter_survives_a_closure_of_its_due_day(api, loan, mailoutbox):
    assert api.ok(f"{loan}recall/")["due_at"].startswith("2030-01-15")
    api.ok("closures/", {"first_day": "2030-01-15", "last_day": "2030-01-15", "sublibraries": ["MAIN"]})
    making.finish_runs()
    making.send_due_mail()
    assert "16 January 2030" in mailoutbox[0].body


def test_another_librarys_staff_cannot_alter_a_copy(item):
    making.branch("FAR", "LIB60")
    outsider = making.api_client("staff", library_id="LIB60")
    answers = [
        outsider.post("damage/", ITEM),
        outsider.post("not-found/", ITEM),
        outsider.patch("items/ITEM1/", {"sublibrary": "FAR"}),
        outsider.delete("items/ITEM1/"),
    ]
    assert [answer.status_code for answer in answers] == [403] * 4
    assert Item.objects.values_list("process_status", "sublibrary").get() == (None, "MAIN")


def test_an_offline_return_refunds_a_loss_that_was_paid_meanwhile(api, loan, item, patron, clock):
    api.ok(f"{loan}lost/")
    clock("01-03 10:00")
    api.ok("payments/", {"patron": "CARD1"})
    return_offline(item, at("2030-01-02 10:00"))
    assert patron.charges.balance() == -2500


def test_an_old_offline_return_does_not_find_a_copy_that_went_missing_later(api, item, clock):
    clock("01-05 10:00")
    api.ok("not-found/", ITEM)
    with pytest.raises(Refused, match="reported missing later"):
        return_offline(Item.objects.get(), at("2030-01-02 10:00"))


def test_a_ready_hold_on_a_title_stays_with_the_title(api, item, hold):
    path = hold(any_copy=True)
    api.ok("returns/", ITEM)
    making.item("STAYS", of=item.record)
    api.ok("items/ITEM1/", {"record": making.record("Another").pk}, "patch")
    assert (api.read(path)["title"], api.read(path)["status"], pulled(api)) == (
        "Middlemarch",
        "waiting",
        ["STAYS"],
    )


def test_a_loss_whose_loan_was_deleted_is_still_refunded(api, loan, patron):
    api.ok(f"{loan}lost/")
    api.ok("payments/", {"patron": "CARD1", "amount": "25.00"})
    api.ok(loan, method="delete")
    api.ok("returns/", ITEM)
    assert patron.charges.balance() == 500 - 2500


def test_a_hold_on_a_missing_copy_passes_to_one_that_arrives_later(api, item, hold):
    hold()
    api.ok("not-found/", ITEM)
    making.item("NEW", of=item.record)
    assert pulled(api) == ["NEW"]


def test_a_hold_on_a_copy_that_is_claimed_returned_passes_on(api, loan, item, hold):
    making.item("OTHER", of=item.record)
    hold()
    api.ok(f"{loan}claim-returned/")
    assert pulled(api) == ["OTHER"]


@pytest.mark.parametrize("code", ["MI", "DA"])
def test_a_hold_waits_for_a_copy_that_may_yet_come(api, item, hold, code):
    making.item("OTHER", of=item.record)
    path = hold(any_copy=True)
    mark(api, code, "OTHER")
    mark(api, "WD")
    assert api.read(path)["status"] == "waiting"


def test_a_machine_cannot_cancel_once_the_copy_has_been_marked(api, loan, kiosk):
    kiosk.checkin()
    api.ok("not-found/", ITEM)
    assert kiosk.checkout(more="BIY|").startswith("120") and not Loan.objects.open().exists()


def test_cancelling_the_return_of_a_paid_loss_takes_the_refund_back(api, loan, patron, kiosk, states):
    api.ok(f"{loan}lost/")
    api.ok("payments/", {"patron": "CARD1"})
    kiosk.checkin()
    assert patron.charges.balance() == -2500
    assert kiosk.checkout(more="BIY|").startswith("121")
    assert (patron.charges.balance(), states()) == (0, {"ITEM1": "missing"})


def test_a_pickup_place_cannot_be_deleted(item, hold):
    west = making.branch()
    hold(pickup="WEST")
    with pytest.raises(Refused, match="still bound for West Branch"):
        west.delete()


def test_a_patron_who_became_a_proxy_collects_their_own_hold(api, item, patron, reader, hold):
    path = hold()
    api.ok("returns/", ITEM)
    Patron.objects.filter(pk=reader.pk).update(sponsor=patron)
    api.ok("loans/", ITEM | {"patron": "WAITS"})
    assert api.read(path)["status"] == "fulfilled"


def test_a_hold_past_its_last_day_on_the_shelf_blocks_nobody(api, item, patron, hold, clock):
    path = hold()
    api.ok("returns/", ITEM)
    clock("01-09 10:00")
    api.ok("loans/", ITEM | {"patron": "CARD1"})
    assert (api.read(path)["status"], api.rows("hold-shelf/")) == ("expired", [])


def exported(table, tmp_path):
    run("export_table", table, "--output", path := tmp_path / table)
    return path


def test_loading_holds_again_does_not_repeat_one_that_moved_to_another_copy(api, loan, item, hold, tmp_path):
    hold(any_copy=True)
    path = exported("z37", tmp_path)
    making.item("OTHER", of=item.record)
    run("import_table", "z37", path)
    assert Hold.objects.count() == 1


def test_loading_items_again_keeps_a_status_that_was_set_here(api, item, tmp_path):
    path = exported("z30", tmp_path)
    api.ok("damage/", ITEM)
    assert "keeps the process status DA" in "".join(run("import_table", "z30", path)[:2])
    assert Item.objects.get().process_status_id == "DA"


def test_an_imported_hold_is_not_ready_on_a_copy_that_is_out(api, item, patron, hold, tmp_path, mailoutbox):
    with making.undone():
        api.ok("holds/", ITEM | {"patron": "CARD1"})
        api.ok("returns/", ITEM)
        path = exported("z37", tmp_path)
    api.ok("loans/", ITEM | {"patron": "WAITS"})
    run("import_table", "z37", path)
    assert (Hold.objects.get().status, sent(mailoutbox)) == ("waiting", [])


def test_an_imported_loss_ends_when_its_imported_charge_is_paid(api, item, patron, tmp_path):
    with making.undone():
        api.ok(f"loans/{api.ok('loans/', ITEM | {'patron': 'CARD1'})['number']}/lost/")
        loans = exported("z36", tmp_path)
    (charges := tmp_path / "z31.csv").write_text(
        "Z31_ID,Z31_SEQUENCE,Z31_DATE,Z31_STATUS,Z31_CREDIT_DEBIT,Z31_SUM,Z31_TYPE,Z31_KEY\n"
        f"{patron.pk},7,20300101,O,D,2500,0041,000000001000010\n"
    )
    run("import_table", "z36", loans), run("import_table", "z31", charges)
    api.ok("payments/", {"patron": "CARD1"})
    assert not Loan.objects.open().exists()
    api.ok("returns/", ITEM)
    assert patron.charges.balance() == -2500
