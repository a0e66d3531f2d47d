"""What `verify_logs` notices beyond a broken seal, and how a finding is accepted."""

import pytest
from django.contrib.auth.models import Group
from django.db import connection

from circulation.services import cash
from circulation.services.lending import lend
from jobs.models import JobRun, Schedule
from journal.baselines import seal_new_columns
from journal.models import RewritePermit, SystemLogEntry
from journal.verification.checkpoints import begin_checkpoints, checkpoint_file
from patrons import services
from tests import making
from tests.journal.sql import findings, sql
from tests.making import command, finish_runs, run


@pytest.fixture(autouse=True)
def charge(patron, item):
    lend(patron, item)
    charge = cash.add_charge(patron, 500, "Bag")
    begin_checkpoints()
    return charge


def accept_all(then=lambda: None):
    found = findings()
    run("verify_logs", *(f"--accept={key}" for key in found), "--reason", "A repair by hand")
    then()
    assert findings() == {}
    return " ".join(found.values())


TAMPERINGS = {
    "UPDATE circulation_charge SET amount = 700, outstanding = 700": "the charge with the key",
    "DELETE FROM circulation_loan": "was removed behind",
    "UPDATE z308 SET verification = 'hunter2' WHERE key_data = 'CARD1'": "was changed behind",
    "INSERT INTO patrons_blockreason (code, name) VALUES ('66', 'hunter2')": "key 66 was added behind",
    "DELETE FROM auth_group_permissions WHERE id = (SELECT max(id) FROM auth_group_permissions)": "auth_group:",
    "UPDATE circulation_loanterms SET content = '{}'": "circulation_loanterms:",
    "UPDATE z309 SET details = '{\"amount\": \"0.01\"}' WHERE action = '51'": "its seal does not match",
    "UPDATE z309 SET started_by = 'ann' WHERE action = '51'": "its seal does not match",
    "DELETE FROM z309 WHERE action = '01'": "z309: the entry at position 1 was removed",
    "DELETE FROM z309": "removed from the end",
    "DELETE FROM journal_rowseal WHERE \"table\" = 'circulation_loan'": "the seals do not add up",
}


@pytest.mark.parametrize("statement", TAMPERINGS)
def test_tampering_is_named_without_values_and_once_accepted_work_goes_on(statement, patron):
    sql(statement)
    told = accept_all(then=lambda: cash.add_charge(patron, 100, "Next"))
    assert TAMPERINGS[statement] in told and "hunter2" not in told


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite stores anything in any column")
def test_a_value_that_django_reads_as_empty_or_false_is_found():
    sql("UPDATE circulation_loan SET ended_at = 'x'")
    sql("UPDATE patrons_patron SET keeps_history = 2")
    sql("UPDATE journal_rowseal SET seal = 'x' WHERE \"table\" = 'catalog_item'")
    assert {sentence.partition(":")[0] for sentence in findings().values()} == {
        "circulation_loan", "patrons_patron", "catalog_item", "rows",
    }  # fmt: skip


def test_an_honest_change_does_not_hide_a_dishonest_one(patron):
    sql("UPDATE patrons_patron SET note = 'By hand'")
    services.change(patron, note="By the desk")
    assert findings("--seals-only") == {}
    assert f"with the key {patron.pk} was changed" in accept_all()
    sql("UPDATE patrons_patron SET note = 'By hand'")
    assert len(findings()) == 1


def test_a_row_that_is_put_back_with_its_seal_is_noticed(patron):
    ((seal,),) = sql("SELECT seal FROM journal_rowseal WHERE \"table\" = 'patrons_patron'")
    services.change(patron, note="Barred")
    sql("UPDATE patrons_patron SET note = ''")
    sql("UPDATE journal_rowseal SET seal = %s WHERE \"table\" = 'patrons_patron'", seal)
    assert "do not add up" in accept_all()


def test_the_guards_are_checked_and_accepting_puts_them_back():
    sql("DROP TRIGGER z309_refuse_delete" + " ON z309" * (connection.vendor == "postgresql"))
    RewritePermit.objects.create()
    checkpoint_file().unlink()
    told = accept_all()
    assert all(words in told for words in ("z309_refuse_delete", "a permit", "checkpoint.json is missing"))
    assert checkpoint_file().exists() and not RewritePermit.objects.exists()
    assert Schedule.objects.get(job="verify").enabled


def test_emptied_logs_are_not_sound_without_a_checkpoint():
    for table in ("z307", "z309", "journal_systemlogentry", "journal_head"):
        sql(f"DELETE FROM {table}")
    checkpoint_file().unlink()
    assert "lost its starting point" in str(findings())


def test_a_lost_starting_point_does_not_spoil_the_rows_at_the_next_upgrade():
    sql("DELETE FROM journal_systemlogentry WHERE event = 'baseline'")
    seal_new_columns()
    assert [sentence.partition(":")[0] for sentence in findings().values()] == ["journal_systemlogentry"]


def test_a_repeated_sequence_is_noticed(patron):
    sql("UPDATE journal_head SET sequence = sequence - 1 WHERE log = 'z309'")
    cash.add_charge(patron, 100, "Next")
    assert "repeats a sequence" in accept_all()


def test_an_update_of_groups_is_not_logged_and_so_is_found():
    Group.objects.filter(name="auditor").update(name="renamed")
    assert "auth_group:" in accept_all()


def test_a_broken_seal_does_not_hide_a_later_cut(patron):
    sql("UPDATE z309 SET staff = 'nobody' WHERE position = 1")
    cash.add_charge(patron, 100, "Next")
    assert len(findings()) == 1
    sql("DELETE FROM z309 WHERE position = 3")
    sql("UPDATE journal_head SET position = 2 WHERE log = 'z309'")
    assert "position 3 was removed from the end" in str(findings())


def test_accepting_needs_a_reason_and_a_real_finding():
    sql("UPDATE circulation_charge SET description = 'By hand'")
    (key,) = findings()
    assert "needs a reason" in command("verify_logs", "--accept", key).err
    assert "no such finding" in command("verify_logs", "--accept", "0" * 12, "--reason", "Why not").err
    assert list(findings()) == [key]


def test_an_administrator_accepts_on_the_page_and_nobody_can_replay_it(charge):
    page = "/admin/journal/systemlogentry/accept/"
    sql("UPDATE circulation_charge SET description = 'By hand'")
    (key,) = findings()
    asked = {"finding": key, "reason": "A typing error"}
    assert making.staff_client("auditor").post(page, asked).status_code == 403
    made_up = {"accept": [key], "reason": "Trust me"}
    JobRun.objects.create(job="verify", started_by="boss", library="LIB50", parameters=made_up)
    finish_runs()
    assert list(findings()) == [key]
    making.staff_client("administrator", "boss").post(page, asked)
    finish_runs()
    accepted = SystemLogEntry.objects.get(event="accept")
    assert (accepted.started_by, accepted.data, findings()) == ("boss", "Reason: A typing error", {})
    assert str(charge.pk) in accepted.subject
