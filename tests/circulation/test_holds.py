"""The queue, and holds as physical work."""

import pytest

from catalog.models import ItemStatus
from circulation.models import Loan
from tests import making
from tests.making import run, sent

ITEM = {"item": "ITEM1"}


def filled_by(api, barcode, **more):
    number = api.ok("returns/", {"item": barcode, **more})["hold"]
    return number and f"holds/{number}/"


def test_a_reference_copy_is_reshelved_and_the_lending_copy_fills_the_hold(api, loan, item, hold):
    ItemStatus.objects.create(code="03", name="Reference", loanable=False)
    making.item("REF", of=item.record, status="03")
    path = hold(any_copy=True)
    assert (filled_by(api, "REF"), filled_by(api, "ITEM1")) == (None, path)
    assert api.refusal("holds/", {"patron": "CARD1", "item": "REF"}) == ["not_requestable"]


def test_a_copy_of_a_library_where_the_patron_cannot_borrow_does_not_fill_their_hold(api, loan, item, hold):
    making.item("FAR1", of=item.record, sublibrary=making.branch("FAR", "LIB60").pk)
    hold(any_copy=True)
    assert filled_by(api, "FAR1") is None and api.rows("pull-list/") == []


def test_one_loan_is_recalled_for_each_hold_and_never_a_lost_one(api, loan, item, hold, clock):
    for day, barcode in enumerate(["SECOND", "THIRD"], 2):
        clock(f"01-0{day} 10:00")
        api.ok("loans/", {"patron": "CARD1", "item": making.item(barcode, of=item.record).barcode})
    hold(any_copy=True), api.ok(f"{loan}lost/")
    recalled = Loan.objects.exclude(recalled_at=None).values_list("barcode", flat=True)
    run("run_job", "recall"), run("run_job", "recall")
    assert list(recalled.all()) == ["SECOND"]
    making.item("NEW", of=item.record), run("run_job", "recall")
    assert (list(recalled.all()), api.rows("holds/")[0]["item"], api.rows("pull-list/")[0]["item"]) == (
        [],
        "NEW",
        "NEW",
    )


def test_the_last_copy_on_the_shelf_is_kept_for_the_hold(api, patron, item, hold):
    making.item("TWIN", of=item.record), hold(any_copy=True)
    api.ok("loans/", {"patron": "CARD1", **ITEM})
    assert api.refusal("loans/", {"patron": "CARD1", "item": "TWIN"}) == ["held_for_another"]


@pytest.mark.parametrize("is_ready", [False, True])
def test_a_title_hold_ends_when_the_patron_borrows_any_copy(api, item, hold, is_ready):
    path, _ = hold(any_copy=True), making.item("TWIN", of=item.record)
    if is_ready:
        filled_by(api, "ITEM1")
    api.ok("loans/", {"patron": "WAITS", "item": "TWIN"})
    assert api.read(path)["status"] == "fulfilled"
    assert [one["item"] for one in api.rows("hold-shelf/")] == ["ITEM1"] * is_ready


@pytest.mark.parametrize("ending", ["cancel", "expire"])
def test_a_book_stays_on_the_hold_shelf_until_it_is_scanned(
    api, patron, item, hold, states, clock, mailoutbox, ending
):
    making.branch()
    first, second = hold(pickup="WEST"), hold(patron="CARD1", pickup="MAIN")
    filled_by(api, "ITEM1", sublibrary="WEST"), sent(mailoutbox), clock("01-09 10:00")
    api.ok(f"{first}cancel/") if ending == "cancel" else run("run_job", "expire-holds")
    assert sent(mailoutbox) == ["Your hold is cancelled" if ending == "cancel" else "Your hold has expired"]
    assert (states(), api.read(second)["status"], api.rows("pull-list/")) == (
        {"ITEM1": "on_hold"},
        "waiting",
        [],
    )
    assert api.rows("hold-shelf/", sublibrary="WEST") == [
        {**ITEM, "sublibrary": "WEST", "mark": api.read(first)["mark"]}
    ]
    assert filled_by(api, "ITEM1", sublibrary="WEST") == second
    assert (states(), api.rows("hold-shelf/")) == ({"ITEM1": "in_transit"}, [])


def test_a_hold_that_has_run_out_is_cleared_by_a_scan_without_the_job(api, item, hold, clock):
    path = hold()
    filled_by(api, "ITEM1"), clock("01-08 23:00")
    assert api.rows("hold-shelf/") == []
    clock("01-09 08:00")
    assert len(api.rows("hold-shelf/")) == 1
    assert (filled_by(api, "ITEM1"), api.read(path)["status"], api.rows("hold-shelf/")) == (
        None,
        "expired",
        [],
    )


def test_a_patron_who_cancels_gets_no_letter(item, hold, reader, mailoutbox):
    making.patron_api(reader).ok(f"me/{hold()}", method="delete")
    assert sent(mailoutbox) == []


def test_a_hold_that_is_no_longer_wanted_blocks_nothing(api, loan, hold, clock):
    hold(wanted_until="2030-01-05"), clock("01-05 10:00")
    assert api.refusal(f"{loan}renew/") == ["requested"]
    clock("01-06 10:00")
    api.ok(f"{loan}renew/"), api.ok("returns/", ITEM), api.ok("loans/", {"patron": "CARD1", **ITEM})
    hold()


def test_a_suspended_hold_keeps_its_place_and_is_passed_over(api, patron, item, hold, reader, clock):
    first, second = hold(), hold(patron="CARD1")
    assert making.patron_api(reader).ok(f"me/{first}suspend/", {"until": "2030-01-03"})["suspended"]
    clock("01-03 10:00")
    assert [f"holds/{one['hold']}/" for one in api.rows("pull-list/")] == [second]
    clock("01-04 10:00")
    assert not api.read(first)["suspended"] and filled_by(api, "ITEM1") == first
    assert api.refusal(f"{first}suspend/") == ["hold_set_aside"]


def test_a_patron_pauses_resumes_and_redirects_a_hold_in_the_opac(api, item, hold):
    making.branch()
    path, client = hold(), making.signed_in("WAITS")
    client.post(f"/account/{path}", {"pickup": "WEST", "suspended": "on"})
    assert "Paused" in client.get("/account/").text and api.rows("pull-list/") == []
    client.post(f"/account/{path}", {"pickup": "WEST"})
    assert api.rows("pull-list/")[0]["pickup"] == "WEST"
    assert making.actions() == ["80", "83", "83", "83"]


def test_staff_reorder_a_queue_and_a_new_hold_joins_at_the_end(api, item, hold):
    paths = [hold(patron=making.patron().pk) for _ in range(3)]
    api.ok(f"{paths[2]}move/", {"place": 1}), api.ok(f"{paths[0]}move/", {"place": 3})
    paths.append(hold())
    assert [api.read(path)["queue_place"] for path in paths] == [3, 2, 1, 4]
    assert api.post(f"{paths[0]}move/", {"place": 5}).status_code == 400
    assert filled_by(api, "ITEM1") == paths[2]


def test_the_pull_list_is_in_shelf_order_and_not_found_passes_the_hold_on(api, hold):
    shelf = ["QA9 .B2", "QA76 .T45", "QA76 .T5 v.2", "QA76 .T5 v.10", "QA76.15 .A1", "QA76.2 .A1", "QB1 .A1"]
    items = {number: making.item(call_number=number) for number in sorted(shelf)}
    for copy in items.values():
        hold(copy.barcode)
    making.item("SPARE", of=items[shelf[0]].record, sublibrary=making.branch().pk)
    assert [one["call_number"] for one in api.rows("pull-list/", sublibrary="MAIN")] == shelf
    clerk = making.staff_client("desk")
    for number in shelf[:2]:
        page = clerk.post(
            f"/admin/catalog/item/{items[number].pk}/not-found/?from=pull-list", follow=True
        ).text
    assert shelf[1] not in page and shelf[2] in page and page.count("waiting since") == 1
    assert [one["item"] for one in api.rows("pull-list/", sublibrary="WEST")] == ["SPARE"]


def test_slips_name_nobody_and_the_letter_gives_the_mark(api, item, hold, mailoutbox):
    making.branch()
    mark, clerk = api.read(hold(pickup="WEST"))["mark"], making.staff_client("desk")
    slips = []
    for route in ("returns/", "arrivals/"):
        api.ok(route, ITEM)
        slips.append(clerk.get("/admin/circulation/hold/slip/?item=item1").text)
    assert "In transit to" in slips[0] and f">{mark}<" in slips[1] and "8 Jan 2030" in slips[1]
    assert not any(word in slip for slip in slips for word in ("Wim", "WAITS", "ID000"))
    making.send_due_mail()
    assert mark in mailoutbox[0].body
