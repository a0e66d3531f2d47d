"""Retention against false times, IDs that are used again, and erasures that last."""

import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from circulation.models import Charge, CirculationLogEntry, Loan
from circulation.services import cash
from circulation.services.lending import lend
from circulation.services.returns import return_item
from jobs.models import JobRun, RunLine
from journal.models import SystemLogEntry
from journal.operations import atomic_operation
from journal.tracking import rows_changed
from patrons.models import Patron, PatronLogEntry
from privacy import erasure_list
from privacy.models import Retention
from privacy.renumbering import part_from_former_owners, part_reused_ids
from tests import making
from tests.journal.sql import findings, sql
from tests.making import at, command, run
from tests.privacy.test_erasure import erase, places_with_traces

LONG_AGO = "'2001-01-01 10:00:00'"


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(at("2030-01-01 10:00"))
    return time_machine


@pytest.mark.parametrize(
    "statements",
    [
        [f"UPDATE circulation_charge SET settled_at = {LONG_AGO}"],
        [f"UPDATE circulation_loan SET loaned_at = {LONG_AGO}, ended_at = {LONG_AGO}"],
        [f"UPDATE z309 SET at = {LONG_AGO}", f"UPDATE circulation_charge SET settled_at = {LONG_AGO}"],
        [f"UPDATE z307 SET at = {LONG_AGO}", f"UPDATE journal_systemlogentry SET at = {LONG_AGO}"],
        ["UPDATE privacy_retention SET purge_after_days = 1, anonymise_after_days = 1"],
    ],
)
def test_retention_believes_no_time_that_was_changed_by_hand(statements, patron, item, clock):
    Retention.objects.create(library_id="LIB50", anonymise_after_days=2555, purge_after_days=2555)
    lend(patron, item), return_item(item), cash.waive(cash.add_charge(patron, 500, "Bag"))
    before = PatronLogEntry.objects.filter(patron=patron.pk).count()
    clock.shift(timedelta(3))
    for statement in statements:
        sql(statement)
    command("run_job", "anonymise"), command("run_job", "purge")
    assert making.actions(patron=patron.pk) == ["01", "03", "51", "54"]
    assert (patron.loans.count(), patron.charges.count()) == (1, 1)
    assert PatronLogEntry.objects.filter(patron=patron.pk).count() == before and findings()


def test_a_run_that_is_dated_in_the_future_purges_nothing(patron):
    Retention.objects.create(library_id="LIB50", purge_after_days=2555)
    cash.waive(cash.add_charge(patron, 500, "Bag"))
    JobRun.objects.create(job="purge", started_by="x", library="LIB50", created_at=at("2050-01-01 10:00"))
    making.finish_runs()
    assert Charge.objects.exists() and JobRun.objects.get().finished_at


def test_a_history_is_kept_though_the_wish_for_it_was_removed_by_hand(patron, item, clock):
    Retention.objects.create(library_id="LIB50", purge_after_days=1)
    making.patron_api(patron).ok("me/", {"keeps_history": True}, "patch")
    lend(patron, item), return_item(item)
    sql("UPDATE patrons_patron SET keeps_history = false")
    clock.shift(timedelta(3))
    command("run_job", "purge")
    assert Loan.objects.exists()


def test_an_anonymised_entry_shares_nothing_exact_with_a_named_one(patron, clock):
    first, _ = lend(patron, making.item()), lend(patron, making.item())
    clock.move_to(at("2030-01-02 10:17:33"))
    making.patron_api(patron).ok("me/loans/renew-all/")
    return_item(first.item)
    Retention.objects.create(library_id="LIB50", anonymise_after_days=1)
    clock.shift(timedelta(3))
    run("run_job", "anonymise")
    hidden, named = CirculationLogEntry.objects.filter(action="12").order_by("-anonymised")
    assert (hidden.anonymised, named.patron) == (True, patron.pk)
    assert all(getattr(hidden, name) != getattr(named, name) for name in ("link", "at", "operation_id"))


def former_owner(key="ZZPATRON"):
    patron = making.patron("Zzyzx, Zed", id=key, barcode="ZZCARD", email="zz@example.org")
    return_item(lend(patron, making.item(title="Secret vices")).item)
    cash.waive(cash.add_charge(patron, 500, "Bag"))
    return patron


def download_of(key):
    return making.patron_api(Patron.objects.get(pk=key)).get("me/download/").getvalue().decode()


def assert_parted(api):
    text = download_of("S1")
    assert not any(word in text for word in ("Zzyzx", "zz@", "Secret vices", "ZZCARD"))
    assert "Newcomer" in str(json.loads(text)["patron_log"])
    assert api.rows("circulation-log/", patron="S1") == []
    assert [one["action"] for one in api.rows("circulation-log/", patron="ZZCARD")] == [
        "54",
        "51",
        "03",
        "01",
    ]
    assert findings() == {}


def test_an_id_that_is_used_again_leads_to_none_of_the_former_history(api):
    former_owner("S1")
    api.ok("patrons/S1/", method="delete")
    api.ok("patrons/", {"id": "S1", "name": "Newcomer"})
    assert_parted(api)


def test_nor_if_one_load_deletes_and_creates(api, tmp_path):
    former_owner("S1")
    (file := tmp_path / "patrons.csv").write_text("action,id,name\nD,S1,\nI,S1,Newcomer\n")
    run("load_patrons", file)
    assert_parted(api)


@pytest.mark.parametrize("together", [False, True])
def test_nor_if_it_was_used_again_before_the_upgrade(api, clock, together):
    former = former_owner("S1")
    clock.move_to(at("2030-01-02 10:00"), tick=False)
    rows_changed.disconnect(part_from_former_owners, Patron)
    try:
        with atomic_operation():
            former.delete()
            together and making.patron("Newcomer", id="S1")
        clock.shift(60)
        together or making.patron("Newcomer", id="S1")
    finally:
        rows_changed.connect(part_from_former_owners, Patron)
    part_reused_ids(), part_reused_ids()
    assert_parted(api)


def test_a_deleted_patron_is_erased_even_with_a_broken_seal(admin, api, settings):
    former_owner()
    admin.get("/admin/patrons/patron/ZZPATRON/change/")
    admin.post(
        "/admin/interop/upload/add/", {"kind": "patrons", "file": SimpleUploadedFile("zed_ZZYZX.csv", b"x")}
    )
    making.finish_runs()
    api.ok("patrons/ZZPATRON/", method="delete")
    sql("UPDATE z309 SET staff = 'nobody' WHERE action = '01'")
    assert "/erase/ZZPATRON/" in admin.get("/admin/patrons/patronlogentry/", {"patron": "ZZCARD"}).text
    assert erase(admin).status_code == 302
    assert places_with_traces(settings.DATA_DIR) == set() and len(findings()) == 1
    assert erase(admin).status_code == 404


def test_erasing_the_former_owner_spares_the_new_one(admin, api, settings):
    former_owner("S1").delete()
    making.patron("Newcomer", id="S1")
    assert erase(admin, SystemLogEntry.objects.get(event="retire").patron).status_code == 302
    assert places_with_traces(settings.DATA_DIR) == set() and "Newcomer" in str(
        api.rows("patron-log/", patron="S1")
    )


def test_erasing_a_card_spares_a_longer_number_in_anothers_report_line(admin):
    gone, other = making.patron(barcode="1001"), making.patron()
    job = JobRun.objects.create(job="overdue", started_by="x", library="LIB50")
    for sentence in ("Item I10012 is late.", "Card 1001 is in use."):
        RunLine.objects.create(run=job, outcome="done", sentence=sentence, patron=other.pk)
    erase(admin, gone.pk)
    assert sorted(RunLine.objects.values_list("sentence", flat=True)) == ["", "Item I10012 is late."]


def test_a_download_names_no_staff_and_no_desk(patron, item):
    desk = making.api_client("staff", "overrider")
    cash.add_charge(patron, 90000, "Window")
    desk.ok("loans/", {"patron": "CARD1", "item": "ITEM1", "override": True}, REMOTE_ADDR="192.0.2.7")
    desk.get(f"patrons/{patron.pk}/", REMOTE_ADDR="192.0.2.7")
    text = download_of(patron.pk)
    assert "Overridden by staff" in text and "overrider" not in text and "192.0.2.7" not in text


def test_a_restore_erases_again_or_says_that_it_could_not(committing, settings, tmp_path, clock):
    backup, kept = tmp_path / "backup.zip", tmp_path / "kept.txt"

    def restore(*options):
        clock.shift(60)
        told = run("restore", backup, "--replace", *options)
        return told.out + told.err, sorted(Patron.objects.values_list("pk", flat=True))

    former_owner(), lend(making.patron(id="S2"), making.item())
    run("backup", backup)
    clock.shift(60)
    return_item(Loan.objects.open().get().item)
    admin = making.staff_client("administrator")
    erase(admin), erase(admin, "S2")
    kept.write_text(erasure_list.list_file().read_text())
    assert "ZZPATRON" not in kept.read_text()

    erasure_list.list_file().write_text(f"site {'0' * 32} 0.0\n")  # Another site's.
    told, patrons = restore()
    assert "could not be applied" in told and patrons == ["S2", "ZZPATRON"]
    run("backup", tmp_path / "later.zip")  # It begins a new list, which knows nothing of those erasures.
    assert "begins only then" in restore()[0]

    told, patrons = restore("--erasures", kept)
    assert "applied again: 1" in told and "erasure of S2 could not" in told and patrons == ["S2"]
    assert "begins only then" not in told and places_with_traces(settings.DATA_DIR) == set()
    assert set(erasure_list.read(kept).periods) <= set(erasure_list.read(erasure_list.list_file()).periods)
    assert findings() == {} and SystemLogEntry.objects.filter(event="restore").exists()
    erasure_list.list_file().unlink()
    assert "is missing" in restore()[0]
