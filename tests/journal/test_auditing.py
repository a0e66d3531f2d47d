"""The auditor's questions, and what staff may do only at their own library or with an override."""

import csv
import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from circulation.models import Charge, CirculationLogEntry, Loan, LoanRule
from circulation.services import cash
from circulation.services.lending import lend
from interop.models import Upload
from journal.models import SystemLogEntry
from libraries.models import Staff, Sublibrary
from tests import making
from tests.harness.forms import submit
from tests.making import at, finish_runs, run

SYSTEM_LOG = "/admin/journal/systemlogentry/"


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(at("2030-01-01 10:00"))
    return time_machine


@pytest.fixture
def audit():
    return making.api_client("audit", "inspector")


def csv_rows(response):
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines()))


def test_a_rule_change_shows_on_its_history_page_in_the_api_and_in_the_csv(audit):
    boss, page = making.staff_client("administrator", "Boss"), "/admin/circulation/loanrule/"
    page += str(LoanRule.objects.get().pk)
    assert submit(boss, f"{page}/change/", fine_rate="7.77").status_code == 302
    assert f"{page}/history/" in boss.get(f"{page}/change/").text
    assert "<del>0.25</del><ins>7.77</ins>" in boss.get(f"{page}/history/").text
    (entry,) = audit.rows(
        "system-log/", staff="bOSS", event="change", date_from="2030-01-01", date_to="2030-01-01"
    )
    assert (entry["staff"], entry["channel"]) == ("Boss", "desk")
    assert entry["changes"] == {"fine_rate": {"old": "0.25", "new": "7.77"}}
    assert audit.rows("system-log/", staff="Boss", date_from="2030-01-02") == []
    (row,) = csv_rows(boss.get(f"{SYSTEM_LOG}export/", {"staff": "boss", "event": "change"}))
    assert "7.77" in row["Changes"]
    assert audit.rows("system-log/", event="export")[0]["staff"] == "Boss"


def test_only_an_audit_token_reads_the_system_log_and_it_changes_nothing(audit, api):
    assert api.get("system-log/").status_code == 403
    assert audit.post("patrons/", {"name": "No"}).status_code == 403


def test_a_code_that_is_used_again_has_a_history_of_its_own(admin):
    first = making.branch()
    making.open_every_day("WEST")
    first.name = "Demolished"
    first.save()
    assert "Demolished" in admin.get("/admin/libraries/sublibrary/WEST/history/").text
    Sublibrary.objects.get(pk="WEST").delete()
    making.branch()
    assert "Demolished" not in admin.get("/admin/libraries/sublibrary/WEST/history/").text


def test_a_new_copy_does_not_inherit_a_deleted_ones_loans(api, patron, item):
    api.ok("loans/", {"patron": "CARD1", "item": "ITEM1"}), api.ok("returns/", {"item": "ITEM1"})
    api.ok("items/ITEM1/", method="delete")
    api.ok("items/", {"record": item.record_id, "barcode": "ITEM1"})
    assert api.rows("circulation-log/", item="ITEM1") == []


def test_sign_ins_commands_and_exports_are_logged_without_secrets(audit, tmp_path):
    making.staff("supervisor", "ann")
    for name, password in (("ann", "wrong-one"), (making.PASSWORD, "ann"), ("ann", making.PASSWORD)):
        Client().post("/admin/login/", {"username": name, "password": password})
    secret = run("create_token", "door", "--scope", "gateway").out.split()[-1]
    run("export_table", "z303")
    entries = audit.rows("system-log/", order="oldest")
    assert [(one["event"], one["staff"]) for one in entries if one["event"].startswith(("sign", "exp"))] == [
        ("sign-in-failed", "ann"),
        ("sign-in-failed", "(unknown)"),
        ("sign-in", "ann"),
        ("export", "BATCH"),
    ]
    assert "door" in str(entries) and not any(
        word in str(entries) for word in (secret, making.PASSWORD, "md5$")
    )


def test_loaded_fixtures_are_logged_and_sealed(tmp_path, audit):
    member = {"username": "mole", "password": "!", "is_superuser": True, "groups": [["auditor"]]}
    (file := tmp_path / "staff.json").write_text(
        json.dumps([{"model": "libraries.staff", "pk": 77, "fields": member}])
    )
    run("loaddata", file)
    rights, account = audit.rows("system-log/", subject="mole")
    assert (account["changes"]["is_superuser"]["new"], rights["changes"]["groups"]["new"]) == (
        True,
        ["auditor"],
    )
    run("verify_logs")


def test_a_photocopy_override_is_logged(api, patron, item):
    patron.local_records.update(may_photocopy=False)
    api.ok("photocopies/", {"patron": "CARD1", "item": "ITEM1", "pages": "1", "override": True})
    assert making.actions(override=True) == ["87"]


def test_entries_outlive_their_author_whose_name_goes_to_nobody_else(admin, audit):
    submit(
        making.staff_client("administrator", "ann"), "/admin/patrons/blockreason/add/", code="66", name="X"
    )
    admin.post(f"/admin/libraries/staff/{Staff.objects.get(username='ann').pk}/delete/", {"post": "yes"})
    assert not Staff.objects.filter(username="ann").exists() and audit.rows("system-log/", staff="ANN")
    new = {"username": "Ann", "password1": "a-long-secret-9", "password2": "a-long-secret-9"}
    assert "someone else by this name" in admin.post("/admin/libraries/staff/add/", new).text


def test_who_looked_is_told_once_a_day_and_by_a_former_card_too(patron, api, clock):
    making.staff("supervisor", "ann")
    for _ in range(2):
        ann = Client()
        ann.force_login(Staff.objects.get(username="ann"))
        (
            ann.get(f"/admin/patrons/patron/{patron.pk}/change/"),
            ann.get(f"/admin/patrons/patron/{patron.pk}/as-of/"),
        )
        clock.shift(timedelta(1))
    api.ok(f"patrons/{patron.pk}/replace-card/", {"barcode": "CARD2"})
    api.read(f"patrons/{patron.pk}/")
    making.patron_api(patron).read("me/")
    page = making.staff_client("auditor").get(f"{SYSTEM_LOG}viewers/", {"patron": "card1"}).context["page"]
    assert [(one.staff, one.day.day) for one in page.rows] == [("robot", 3), ("ann", 2), ("ann", 1)]
    assert api.rows("patron-log/", patron="CARD1") == api.rows("patron-log/", patron="CARD2") != []
    assert "Example, Ada" in making.staff_client("desk").get("/admin/patrons/patron/", {"q": "CARD1"}).text


def test_a_persons_day_has_all_three_logs_and_the_files_that_they_loaded(patron, clock):
    ann, charge = making.staff_client("administrator", "ann"), cash.add_charge(patron, 500, "Bag")
    submit(ann, f"/admin/patrons/patron/{patron.pk}/card/", barcode="CARD2")
    file = SimpleUploadedFile("paid.csv", f"charge,amount\n{charge.pk},5.00\n".encode())
    ann.post("/admin/interop/upload/add/", {"kind": "payments", "file": file})
    finish_runs()
    ann.post(f"/admin/interop/upload/{Upload.objects.get().pk}/change/")
    finish_runs()
    auditor = making.staff_client("auditor")

    def day(text, **more):
        return auditor.get(f"{SYSTEM_LOG}activity/", {"staff": "ANN", "day": text, **more})

    entries = day("2030-01-01").context["page"].rows
    assert {one.log_name() for one in entries} == {"z307", "z309", "journal_systemlogentry"}
    assert [one.by for one in entries if one.code == "58"] == ["BATCH for ann"]
    assert day("2030-01-02").context["page"].rows == []
    assert "not a page" in day("2030-01-01", cursor="x").text
    assert day("9999-12-31").status_code == day("0001-01-01").status_code == 200


def test_amounts_and_dates_are_data_in_the_api_and_the_csv(api, admin, patron, item):
    loan = api.ok("loans/", {"patron": "CARD1", "item": "ITEM1"})
    api.ok(f"loans/{loan['number']}/due-date/", {"due_at": "2030-03-01T12:00Z"})
    api.ok("charges/", {"patron": "CARD1", "amount": "5.00", "description": "Bag"})
    api.ok("payments/", {"patron": "CARD1", "amount": "1.25", "method": "card"})
    details = {one["action"]: one["details"] for one in api.rows("circulation-log/")}
    assert at(details["23"]["due_at"]) == at("2030-03-01 12:00")
    assert details["23"]["old_due_at"] == details["01"]["due_at"] and details["51"]["amount"] == "5.00"
    assert {"amount": "1.25", "method": "card", "outstanding": "3.75"}.items() <= details["53"].items()
    paid = csv_rows(admin.get("/admin/circulation/circulationlogentry/export/"))[0]
    assert (paid["Amount"], paid["Method"], paid["Channel"]) == ("1.25", "card", "api")


def test_a_holds_story_is_whole(api, patron, item):
    making.branch(), making.item("ITEM2", of=item.record)
    hold = api.ok("holds/", {"patron": "CARD1", "item": "ITEM1", "pickup": "WEST"})["number"]
    api.ok(f"holds/{hold}/change/", {"pickup": "MAIN"})
    api.ok("returns/", {"item": "ITEM1"})
    api.ok("loans/", {"patron": "CARD1", "item": "ITEM1"})
    assert making.actions(hold=hold) == ["80", "83", "81", "84"]


def test_another_library_changes_neither_our_cash_nor_our_rules_nor_our_sight(patron, item):
    making.branch("EAST", "LIB60")
    loan, charge = lend(patron, item), cash.add_charge(patron, 500, "Bag")
    theirs = making.api_client("staff", library_id="LIB60")
    before = SystemLogEntry.last_position()
    for path, data in (
        (f"charges/{charge.pk}/waive/", {}),
        (f"charges/{charge.pk}/pay/", {}),
        (f"loans/{loan.pk}/lost/", {}),
        (f"loans/{loan.pk}/due-date/", {"due_at": "2031-01-01T12:00Z"}),
        ("returns/", {"item": "ITEM1", "sublibrary": "MAIN"}),
        ("items/", {"record": item.record_id, "barcode": "NEW", "sublibrary": "MAIN"}),
        ("closures/", {"first_day": "2030-02-01", "last_day": "2030-02-02", "sublibraries": ["MAIN"]}),
    ):
        assert theirs.post(path, data, format="json").status_code in (400, 403), path
    assert theirs.patch("items/ITEM1/", {"sublibrary": "EAST"}).status_code == 403
    assert theirs.refusal(f"patrons/{patron.pk}/", {"user_library": "LIB60"}, "patch") == ["owes_elsewhere"]
    theirs.post("payments/", {"patron": "CARD1"})
    assert SystemLogEntry.last_position() == before and making.actions() == ["01", "51"]
    supervisor, rule = making.staff_client("supervisor", library="LIB60"), LoanRule.objects.get()
    submit(supervisor, f"/admin/circulation/loanrule/{rule.pk}/change/", period=1)
    submit(supervisor, f"/admin/circulation/charge/{charge.pk}/do/waive/")
    assert (LoanRule.objects.get().period, Charge.objects.get().outstanding) == (rule.period, 500)
    submit(supervisor, "/admin/circulation/loanrule/add/", name="Theirs", sublibrary="EAST")
    assert LoanRule.objects.count() == 2


@pytest.fixture
def late(patron, item, clock):
    """Due on 29 January, and now ten days late at 0.25."""
    loan = lend(patron, item)
    clock.move_to(at("2030-02-08 10:00"))
    return loan


@pytest.mark.parametrize(
    ("step", "field", "value"),
    [("return", "returned_at", "2030-01-31T10:00"), ("due-date", "due_at", "2030-02-06T23:59")],
)
def test_a_clerk_needs_a_supervisor_for_a_date_that_lowers_a_fine(late, step, field, value):
    clerk, page = making.staff_client("desk"), f"/admin/circulation/loan/{late.pk}/do/{step}/"
    making.staff("supervisor", "boss")
    assert "from 2.50 to 0.50" in clerk.post(page, {field: value}).text and making.actions() == ["01"]
    leave = {
        "override-reason": "Book drop",
        "override-supervisor": "boss",
        "override-password": making.PASSWORD,
    }
    assert clerk.post(page, {field: value, "override": "1", **leave}).status_code == 302
    assert "authorised by boss" in CirculationLogEntry.objects.get(override=True).data


def test_back_dating_by_the_api_is_logged_as_an_override_only_if_it_lowers_a_fine(late, api, patron):
    api.ok("returns/", {"item": "ITEM1", "returned_at": "2030-02-08T08:00Z"})
    assert api.rows("circulation-log/", override="true") == []
    api.ok(f"loans/{late.pk}/return-date/", {"returned_at": "2030-01-20T08:00Z"})
    (entry,) = api.rows("circulation-log/", override="true")
    assert entry["action"] == "24" and "from 2.50 to 0.00" in entry["data"]
    assert Loan.objects.get().charges.get().outstanding == 0
