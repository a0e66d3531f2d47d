"""A copy's statuses, and edits in the middle of a loan or hold."""

import pytest
from django.test import Client

from catalog.models import Item, ItemStatus, LocalStatus, ProcessStatus
from circulation.availability import copies
from circulation.models import Hold, Loan
from jobs.models import JobRun
from tests import making
from tests.making import command, real_data, run, sent, written

LEND, ITEM = {"patron": "CARD1", "item": "ITEM1"}, {"item": "ITEM1"}


def edit(api, **values):
    return api.ok("items/ITEM1/", values, "patch")


@pytest.mark.parametrize(
    ("code", "shown"), [("DA", "unavailable"), ("RE", "unavailable"), ("OR", "unavailable"), ("WD", None)]
)
def test_no_shipped_process_status_may_be_lent(api, patron, states, code, shown):
    assert edit(api, process_status=code)["process_status"] == code
    assert (states().get("ITEM1"), api.refusal("loans/", LEND)) == (shown, ["not_for_loan"])
    assert api.ok("returns/", ITEM)["instruction"].startswith("Do not reshelve it. It is marked")
    assert edit(api, process_status="")["process_status"] == ""
    assert states() == {"ITEM1": "available"}


@pytest.mark.parametrize(
    ("route", "state"), [("returns/", "available"), ("in-house-uses/", "available"), ("loans/", "on_loan")]
)
def test_any_scan_finds_a_missing_copy(api, patron, states, route, state):
    api.ok("not-found/", ITEM)
    assert states() == {"ITEM1": "missing"}
    api.ok(route, LEND if route == "loans/" else ITEM)
    assert (states(), api.read("items/ITEM1/")["process_status"]) == ({"ITEM1": state}, "")


def test_flags_differ_by_sublibrary(api, patron, item):
    making.branch()
    ProcessStatus.objects.create(code="NB", name="New books shelf")
    reference = ItemStatus.objects.create(code="03", name="Reference", loanable=False)
    LocalStatus.objects.create(sublibrary_id="WEST", process_status_id="NB", loanable=False)
    LocalStatus.objects.create(sublibrary_id="WEST", item_status=reference, renewable=False)
    LocalStatus.objects.create(sublibrary_id="MAIN", item_status=reference, process_status_id="RE")
    lendable = {
        ("MAIN", "01", "NB"): True,
        ("WEST", "01", "NB"): False,
        ("MAIN", "03", "NB"): False,
        ("WEST", "03", None): True,
        ("MAIN", "03", "RE"): True,
    }
    for (place, status, process), expected in lendable.items():
        copy = making.item(sublibrary=place, status=status, process_status_id=process)
        assert (api.post("loans/", {**LEND, "item": copy.barcode}).status_code == 201) == expected


def test_renewal_and_photocopies_follow_the_status_that_the_copy_has_now(api, loan, clock):
    ItemStatus.objects.create(code="02", name="Rare", renewable=False, photocopyable=False)
    edit(api, status="02"), clock("01-10 10:00")
    assert api.refusal(f"{loan}renew/") == ["not_renewable"]
    assert api.refusal("photocopies/", {**LEND, "pages": "1"}) == ["not_photocopyable"]


def test_a_copy_that_never_goes_out_is_shown_by_its_own_name_and_not_in_green(item):
    ItemStatus.objects.update(name="At the bindery", loanable=False, requestable=False)
    assert 'badge warn">At the bindery' in Client().get(f"/record/{item.record_id}/").text


def test_a_hidden_copy_is_nowhere_public(api, item, reader, settings):
    settings.X_ALLOWED_ADDRESSES = settings.DLF_ALLOWED_ADDRESSES = ["127.0.0.1/32"]
    number = item.record_id
    pages = [
        f"/record/{number}/",
        f"/X?op=item-data&doc_number={number}",
        f"/X?op=circ-status&sys_no={number}",
    ]
    pages += [f"/rest-dlf/record/LIB01{number:09}/items?view=full", "/api/v1/search/?q=BAR%3Ditem1"]
    seen = lambda: ["ITEM1" in (text := Client().get(page).text) or '"hits":1' in text for page in pages]  # noqa: E731
    edit(api, process_status="RE")
    assert seen() == [True] * 5
    ProcessStatus.objects.filter(pk="RE").update(shown=False)
    assert seen() == [False] * 5
    assert making.patron_api(reader).refusal("me/holds/", ITEM) == ["not_requestable"]


def test_a_new_barcode_reaches_the_loan_the_gate_and_a_waiting_letter(api, loan, item, mailoutbox):
    api.ok(f"{loan}recall/")
    with written() as log:
        edit(api, barcode="NEW1")
    assert [event[:2] for event in log.events] == [("LD", "ITEM1"), ("LC", "NEW1")]
    making.retitle(item.record, "Daniel Deronda")
    assert [api.read(loan)[name] for name in ("item", "title")] == ["NEW1", "Daniel Deronda"]
    making.send_due_mail()
    assert "Daniel Deronda (NEW1)" in mailoutbox[0].body


@pytest.mark.parametrize("any_copy", [False, True])
def test_a_hold_follows_the_only_copy_to_another_record(api, loan, hold, clock, any_copy):
    path, other = hold(any_copy=any_copy), making.record("Another")
    edit(api, record=other.pk), clock("01-10 10:00")
    assert (api.read(path)["record"], api.read(path)["title"]) == (other.pk, "Another")
    assert api.refusal(f"{loan}renew/") == ["requested"]
    hold(patron=making.patron().pk)
    assert f"holds/{api.ok('returns/', ITEM)['hold']}/" == path


@pytest.mark.parametrize("leave", ["move", "relabel", "withdraw", "delete"])
def test_a_title_hold_stays_with_its_title_when_its_copy_leaves(api, item, hold, leave):
    path, _ = hold(any_copy=True), making.item("TWIN", of=item.record)
    changes = {
        "move": {"record": making.record().pk},
        "relabel": {"description": "v. 2"},
        "withdraw": {"process_status": "WD"},
    }
    edit(api, **changes[leave]) if leave in changes else api.ok("items/ITEM1/", method="delete")
    assert [api.read(path)[name] for name in ("item", "record", "status")] == [
        "TWIN",
        item.record_id,
        "waiting",
    ]


def test_edits_that_contradict_a_loan_are_refused(api, loan):
    making.branch("FAR", "LIB60")
    assert api.refusal("items/ITEM1/", {"process_status": "MI"}, "patch") == ["on_loan"]
    assert api.refusal("items/ITEM1/", {"sublibrary": "FAR"}, "patch") == ["on_loan"]
    assert api.refusal("items/ITEM1/", method="delete") == ["item_in_use"]
    api.ok(f"{loan}lost/")
    assert api.refusal("items/ITEM1/", {"process_status": ""}, "patch") == ["lost"]


def test_withdrawing_the_last_copy_cancels_its_holds_and_says_so(api, item, hold, mailoutbox):
    path = hold()
    edit(api, process_status="WD")
    assert (api.read(path)["status"], sent(mailoutbox)) == ("cancelled", ["Your hold is cancelled"])


@pytest.mark.parametrize("how", ["damage", "status"])
def test_a_ready_copy_that_can_no_longer_go_out_gives_its_hold_back(api, item, hold, mailoutbox, how):
    path = hold()
    api.ok("returns/", ITEM), sent(mailoutbox)
    api.ok("damage/", ITEM) if how == "damage" else ItemStatus.objects.update(loanable=False)
    assert (api.read(path)["status"], sent(mailoutbox)) == ("waiting", ["Not ready after all"])
    assert [one["item"] for one in api.rows("hold-shelf/")] == ["ITEM1"]


def test_a_clerk_marks_damage_and_sees_the_state_the_borrower_and_the_queue(api, loan, item, hold):
    hold()
    clerk, page = making.staff_client("desk"), f"/admin/catalog/item/{item.pk}/"
    text = clerk.post(f"{page}damaged/", {"note": "Torn spine"}, follow=True).text
    assert all(
        part in text
        for part in ("Due 29 Jan 2030", "Example, Ada", "Waiting, Wim", "Regular loan", "Torn spine")
    )
    assert Item.objects.get().process_status_id == "DA"


def test_many_copies_are_changed_after_a_preview(api, loan, item):
    making.item("TWO"), making.item("THREE", process_status_id="MI")
    supervisor = making.staff_client("supervisor")
    preview = supervisor.post(
        "/admin/catalog/item/many/", {"barcodes": "item1\r\ntwo\n\nTHREE\nNONE\ntwo", "process_status": "MI"}
    ).url
    making.finish_runs()
    assert Item.objects.filter(process_status="MI").count() == 1
    assert supervisor.post(preview, {"confirm": ""}).url == supervisor.post(preview, {"confirm": ""}).url
    making.finish_runs()
    outcomes = {"ITEM1": "failed", "TWO": "done", "THREE": "skipped", "NONE": "failed"}
    assert [dict(one.lines.values_list("item", "outcome")) for one in JobRun.objects.all()] == [outcomes] * 2
    assert set(Item.objects.filter(process_status="MI").values_list("barcode", flat=True)) == {"TWO", "THREE"}


def test_a_record_whose_holds_have_ended_can_be_deleted(api, item, hold, admin):
    api.ok(f"{hold()}cancel/"), api.ok("items/ITEM1/", method="delete")
    admin.post(f"/admin/catalog/record/{item.record_id}/delete/", {"post": "yes"})
    assert api.get(f"records/{item.record_id}/").status_code == 404 and Hold.objects.exists()


def test_an_unknown_imported_code_is_reported_and_not_lent(api, patron, item, states, tmp_path):
    header, number = "doc_number,item_sequence,barcode,sublibrary,item_status", item.record_id
    (file := tmp_path / "z30.csv").write_text(
        f"{header},item_process_status\n{number},20,A,MAIN,01,MI\n{number},30,B,MAIN,01,xy\n"
    )
    assert "process status (not yet for loan) XY was added" in run("import_table", "z30", file).err
    file.write_text(f"{header}\n{number},20,A,MAIN,01\n")
    run("import_table", "z30", file)
    assert states() == {"ITEM1": "available", "A": "missing", "B": "unavailable"}
    assert api.refusal("loans/", {**LEND, "item": "B"}) == ["not_for_loan"] and not Loan.objects.exists()


def test_no_real_copy_with_a_process_status_shows_as_available(tmp_path):
    run("import_marc", real_data("plzen-bibs.mrc.gz"), "--numbers-from-001")
    command("import_table", "z30", real_data("plzen-items.tsv.gz"), "--rejects", tmp_path, "--same-numbers")
    held_back = copies(Item.objects.exclude(process_status=None))
    assert len(held_back) > 50 and {copy.state for copy in held_back} == {"unavailable"}
