import re
import shutil
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from circulation.services.lending import lend
from circulation.services.returns import return_item
from journal.triggers import drop_triggers
from privacy.models import Retention
from tests import making
from tests.making import command, run


def sql(*statements):
    drop_triggers()
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


@pytest.fixture
def six_entries(patron, item):
    for _ in range(3):
        lend(patron, item)
        return_item(item)


_COPY = "CREATE TEMPORARY TABLE spare AS SELECT * FROM z309 WHERE position = 2"
_RECEIPT = """
    INSERT INTO journal_purgedrange (log, first, last, previous_link, link, seal)
    SELECT 'z309', 3, 3, previous_link, link, seal FROM z309 WHERE position = 3
"""
TAMPERINGS = {
    "changed": (["UPDATE z309 SET staff = 'nobody' WHERE position = 3"], "position 3 .* changed"),
    "changed values": (
        ["""UPDATE z307 SET changes = '{}' WHERE position = 2"""],
        "z307: the entry at position 2",
    ),
    "changed time": (["UPDATE z309 SET at = '2001-01-01 00:00:00' WHERE position = 1"], "position 1 "),
    "forged": (
        [_COPY, "UPDATE spare SET position = 7", "INSERT INTO z309 SELECT * FROM spare"],
        "position 7 .* forged",
    ),
    "forged in front": (
        [_COPY, "UPDATE spare SET position = -1", "INSERT INTO z309 SELECT * FROM spare"],
        "position -1",
    ),
    "moved": (
        [
            f"UPDATE z309 SET position = {new} WHERE position = {old}"
            for old, new in ((2, 99), (4, 2), (99, 4))
        ],
        "(?s)position 2 .* moved.*position 4 ",
    ),
    "removed": (["DELETE FROM z309 WHERE position IN (3, 4)"], "positions 3 to 4 were removed"),
    "removed first": (["DELETE FROM z309 WHERE position = 1"], "position 1 was removed"),
    "removed last": (["DELETE FROM z309 WHERE position = 6"], "position 6 was removed from the end"),
    "faked purge": (
        [_RECEIPT, "DELETE FROM z309 WHERE position = 3"],
        "(?s)receipt .* forged.*position 3 was removed",
    ),
    "faked anonymising": (
        ["UPDATE z309 SET patron = 'SCR20300101', data = '', anonymised = TRUE WHERE position = 5"],
        "position 5 ",
    ),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_tampering_is_named(six_entries, name):
    statements, finding = TAMPERINGS[name]
    sql(*statements)
    result = command("verify_logs")
    assert result.failed
    assert re.search(finding, result.out), result.out


def test_a_value_that_cannot_be_read_is_a_finding_and_not_a_crash(six_entries):
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL refuses to store it")
    sql("UPDATE z309 SET operation_id = 'junk' WHERE position = 4")
    assert "position 4" in command("verify_logs").out


def _cut_tail():
    sql(
        "DELETE FROM z309 WHERE position > 4",
        "UPDATE journal_head SET position = 4, link = (SELECT link FROM z309 WHERE position = 4) WHERE log = 'z309'",
    )


def test_the_checkpoint_exposes_a_cut_tail_even_after_the_log_has_grown_again(six_entries, patron):
    run("verify_logs")
    _cut_tail()
    assert "positions 5 to 6 were removed from the end" in command("verify_logs").out
    for _ in range(3):
        lend(patron, making.item())
    assert "not what the checkpoint saw" in command("verify_logs").out


def test_a_copy_of_the_checkpoint_still_works_when_the_original_is_gone(six_entries, settings, tmp_path):
    run("verify_logs")
    shutil.move(settings.DATA_DIR / "checkpoint.json", tmp_path / "kept.json")
    _cut_tail()
    assert command("verify_logs", "--checkpoint", tmp_path / "kept.json").failed


def test_an_entry_swapped_for_a_genuine_one_is_found(six_entries, patron):
    sql("CREATE TEMPORARY TABLE spare AS SELECT * FROM z309 WHERE position = 6")
    _cut_tail()
    lend(patron, making.item())
    sql("INSERT INTO z309 SELECT * FROM spare")
    assert "position 6" in command("verify_logs").out


def test_honest_work_is_never_reported(six_entries, patron, settings, tmp_path, time_machine):
    settings.KEYS_DIR = shutil.copytree(settings.KEYS_DIR, tmp_path / "keys")
    Retention.objects.create(library_id="LIB50", anonymise_after_days=10, purge_after_days=20)
    for step in (["rotate_seal_key"], ["run_job", "anonymise"], ["rotate_seal_key"], ["run_job", "purge"]):
        run("verify_logs")
        time_machine.move_to(timezone.now() + timedelta(6))
        lend(patron, making.item())
        run(*step)
    assert making.actions() == ["01"] * 4
    assert "sound" in run("verify_logs").err


def test_retention_will_not_launder_a_tampered_entry(six_entries, time_machine):
    sql("UPDATE z309 SET staff = 'nobody' WHERE position = 3")
    Retention.objects.create(library_id="LIB50", anonymise_after_days=1, purge_after_days=1)
    time_machine.move_to(timezone.now() + timedelta(2))
    assert command("run_job", "anonymise").failed and command("run_job", "purge").failed
    assert "position 3" in command("verify_logs").out


def test_the_scheduled_check_shows_on_the_home_page(six_entries, admin):
    run("run_job", "verify")
    assert "The logs were sound" in admin.get("/admin/").text
    sql("DELETE FROM z309 WHERE position = 2")
    assert command("run_job", "verify").failed
    assert "failed verification" in admin.get("/admin/").text
