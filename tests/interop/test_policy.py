"""A made-up policy, imported and then used at the desk. 7 January 2030 is a Monday."""

from datetime import date

import pytest

from catalog.models import Collection
from circulation.models import Loan, LoanRule
from circulation.policy import stored_terms
from journal.models import SystemLogEntry
from libraries.models import Sublibrary
from patrons.models import PatronDefaults
from patrons.services import add_local_record
from tests import making
from tests.interop.policy_tables import LINES, write_tables
from tests.making import at, command, run


@pytest.fixture
def tables(tmp_path, time_machine):
    time_machine.move_to(at("2030-01-07 10:00"), tick=False)
    return write_tables(tmp_path / "tab")


@pytest.fixture
def report(tables):
    return run("import_policy", tables, "--library", "xyz50").err


def reader(status):
    add_local_record(who := making.patron(), sublibrary="NORTH", status_id=status)
    return who.pk


def terms(api, item="01", patron="10", place="NORTH", **more):
    return api.read("loan-terms/", sublibrary=place, item_status=item, patron_status=patron, **more)


def test_terms_follow_the_first_match_and_the_opening_hours(api, report):
    asked = [
        ({}, "2030-02-04T18:00"),
        ({"waiting": 1}, "2030-01-14T18:00"),
        ({"place": "ANNEX", "loaned_at": "2029-12-15T10:00Z"}, "2030-01-12T14:00"),
        ({"loaned_at": "2030-11-27T10:00Z"}, "2030-12-26T18:00"),
        ({"patron": "11"}, "2030-01-09T11:30"),
        ({"patron": "11", "loaned_at": "2030-01-11T10:00Z"}, "2030-01-12T14:00"),
    ]
    assert [terms(api, **query)["due_at"][:16] for query, _ in asked] == [due for _, due in asked]
    assert [terms(api, patron=code)["renewal_limit"] for code in ("10", "11")] == [None, 0]
    # Due at 17:00. One open hour that day and 61 minutes the next make three, at 20.00 for 24, and 0.10 on top.
    assert terms(api, "02", loaned_at="2030-01-07T14:00Z", returned_at="2030-01-08T10:01Z")["fine"] == "2.60"
    assert [terms(api, "03", process_status=code)["loanable"] for code in ("", "EX", "LA")] == [
        False,
        True,
        False,
    ]
    assert terms(api, process_status="LA")["loanable"]
    assert [one["code"] for one in terms(api, patron="12")["reasons"]] == ["no_rule"]
    assert (
        "NORTH: item status 01 for patron status 12." in report
        and "The charge 0080 is not made. (tab18 line 8)" in report
    )


def test_the_desk_follows_it_and_nothing_of_ours_creeps_in(api, report):
    first, second = reader("10"), reader("10")
    for barcode, status in (("A", "01"), ("B", "01"), ("R1", "02"), ("R2", "02")):
        making.item(barcode, sublibrary="NORTH", status=status)
    assert api.refusal("loans/", {"patron": reader("12"), "item": "A"}) == ["no_rule"]
    assert api.refusal("holds/", {"patron": first, "item": "A", "pickup": "MAIN"}) == ["pickup_place"]
    assert api.refusal("holds/", {"patron": reader("11"), "item": "A"}) == ["hold_limit"]
    (
        api.ok("holds/", {"patron": first, "item": "A", "pickup": "DEPOT"}),
        api.ok("holds/", {"patron": second, "item": "A"}),
    )
    assert api.refusal("holds/", {"patron": first, "item": "B"}) == ["hold_limit"]
    assert api.ok("loans/", {"patron": first, "item": "A"})["due_at"][:10] == "2030-01-14"
    api.ok("loans/", {"patron": first, "item": "R1"})
    assert api.refusal("loans/", {"patron": first, "item": "R2"}) == ["loan_limit"]
    book, reserve = (stored_terms(Loan.objects.get(barcode=code).terms_id) for code in ("A", "R1"))
    assert (book.letter_intervals, book.last_letter_declares_lost, reserve.letter_intervals) == (
        [3, 11],
        True,
        [],
    )
    assert (book.handling_fee, book.replacement_fee) == (750, 0)
    making.item("AN", sublibrary="ANNEX")
    api.ok("loans/", {"patron": second, "item": "AN"})
    local = add_local_record(making.patron(), sublibrary="NORTH", status_id="10")
    assert (local.expires_on, local.cash_limit) == (date(2030, 7, 7), 700)
    assert terms(api, place="MAIN", patron="01")["rule"] == "Standard"


def test_a_repeat_changes_nothing_and_a_dry_run_neither(tables):
    dry = run("import_policy", tables, "--library", "XYZ50", "--dry-run").err
    assert Sublibrary.objects.count() == 1
    real = run("import_policy", tables, "--library", "XYZ50").err
    assert dry.replace(" This was a dry run, and nothing was changed.", "") == real
    logged = SystemLogEntry.objects.count()
    assert SystemLogEntry.objects.filter(subject="policy of XYZ50").count() == 1
    run("import_policy", tables, "--library", "XYZ50")
    assert SystemLogEntry.objects.count() == logged
    assert sorted(
        LoanRule.objects.exclude(source="").values_list("item_statuses", "patron_statuses", "source")
    ) == [
        (["01"], ["10"], "tab16 line 6; tab18 lines 5-7; tab32 lines 5-6"),
        (["01"], ["11"], "tab16 line 8; tab18 lines 5-7; tab32 lines 5-6"),
        (["02"], [], "tab16 line 5; tab18 lines 5-7"),
        (["03"], ["10"], "tab16 line 6; tab18 lines 5-7"),
    ]


def test_a_rule_made_by_hand_stays_and_is_reported(tables, report):
    LoanRule.objects.create(name="Mine", sublibrary_id="NORTH", item_status_id="01", patron_status_id="10")
    assert (
        "At NORTH, “Mine” applies to 1 combinations" in run("import_policy", tables, "--library", "XYZ50").err
    )


@pytest.mark.parametrize(
    "saved",
    [
        {"by_bytes": True},
        {"encoding": "latin-1"},
        {"encoding": "utf-16", "newline": "\r\n"},
        {"encoding": "utf-8-sig"},
    ],
)
def test_however_the_files_were_saved(tmp_path, saved):
    run("import_policy", *write_tables(tmp_path / "tab", **saved).iterdir(), "--library", "XYZ50")
    assert Sublibrary.objects.values_list("name", "patron_records").get(pk="NORTH") == (
        "Nördliche Bibliothek",
        ["NORTH", "XYZ50"],
    )
    assert Collection.objects.get(sublibrary="ANNEX").name == "Kartensammlung Süd"


def test_what_cannot_be_read_is_named_and_the_rest_is_imported(tmp_path):
    broken = ["G16|01|##|12|A|20301340|00|A|2400", "G16|01|##|12|A|20010101|00|A|2400", *LINES["tab16"]]
    result = command("import_policy", write_tables(tmp_path / "tab", tab16=broken), "--library", "XYZ50")
    assert result.failed and "Column 6 is not a date. (tab16 line 5)" in result.err
    assert (
        "due on 2001-01-01, so they are refused. (tab16 line 6)" in result.err
        and LoanRule.objects.count() == 6
    )
    assert (
        "has no sublibrary of ABC50" in command("import_policy", tmp_path / "tab", "--library", "ABC50").err
    )
    (tmp_path / "tab/tab16").write_text("no ruler")
    assert "tab16 has no ruler" in command("import_policy", tmp_path / "tab", "--library", "XYZ50").err


def test_the_pages(report, admin):
    query = {
        "sublibrary": "NORTH",
        "item_status": "01",
        "patron_status": "10",
        "returned_at": "2030-02-06T12:00",
    }
    page = admin.get("/admin/circulation/loanrule/check/", query).text
    assert "1.00 for that return" in page and "tab16 line 6" in page
    grid = admin.get("/admin/circulation/loanrule/grid/", {"sublibrary": "NORTH"}).context
    assert [[status.code for status in column] for column in grid["columns"]] == [
        ["01"],
        ["10"],
        ["11"],
        ["12"],
    ]
    assert [cell and cell[1] for cell in grid["rows"][0][1]] == [
        None,
        "28 days",
        "2 days 1 hour 30 minutes",
        None,
    ]


@pytest.mark.parametrize(("old", "new"), [("\nG16   02", "\n G16   02"), ("0010 02000", "0010  02000")])
def test_a_shifted_line_is_reported(tables, old, new):
    (tables / "tab16").write_text((tables / "tab16").read_text().replace(old, new))
    result = command("import_policy", tables, "--library", "xyz50")
    assert result.failed and "between two columns. (tab16 line 5)" in result.err


def test_a_second_import_replaces_the_defaults_for_every_library(tables):
    for may_borrow in "YN":
        write_tables(tables, tab31=[f"ALEPH|10|{may_borrow}|Y|N|N|Y|Y|Y|N|F|+|M|00000006|0000000700|Y"])
        run("import_policy", tables, "--library", "xyz50")
    assert PatronDefaults.objects.values_list("place", "may_borrow").get() == ("ALEPH", False)
