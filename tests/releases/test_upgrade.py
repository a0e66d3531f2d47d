"""Today's code takes over a site that the release built. `ingredients.py` says what is in it."""

import csv
import sqlite3

import psycopg
import pytest

from tests.harness.processes import wait_for
from tests.releases.rows import Intended, losses

pytestmark = pytest.mark.services

CHANGED_ON_PURPOSE = [
    # A restore makes every host build its search index again.
    Intended("journal_head", ["link"], lambda head: head["log"] == "catalogue"),
    # An upgrade may tell the system log what it did. The checkpoint still holds the log to its released end.
    Intended(
        "journal_head",
        ["position", "sequence", "link", "previous_link"],
        lambda head: head["log"] == "journal_systemlogentry",
    ),
    # Any new setting, such as a default that a later version adds, makes each process read them all again.
    Intended("libraries_configurationstamp", ["stamp"]),
    # An imported process status gets a column of its own, and the letter for a ready hold gives its mark.
    Intended("catalog_item", ["aleph_columns"], lambda item: item["barcode"].startswith("Z30-")),
    Intended("circulation_lettertemplate", ["body"], lambda letter: letter["kind"] == "hold_ready"),
    # A name is also found with its umlauts spelt out.
    Intended("patrons_patron", ["name_key"], lambda patron: not patron["name"].isascii()),
    # A loss that was settled is closed. That is logged, gateways are told, and its copy is indexed as missing.
    Intended("circulation_loan", ["ended_at"], lambda loan: loan["status"] == "lost"),
    Intended("catalog_record", ["revision"]),
    Intended(
        "journal_head",
        ["position", "sequence", "link", "previous_link"],
        lambda head: head["log"] in ("z309", "z502", "catalogue"),
    ),
]


def test_every_released_row_keeps_its_values(released, upgraded):
    assert len(released.tables["z309"]) > 1000
    missing = {
        loan["item_id"] for loan in released.tables["circulation_loan"].values() if loan["status"] == "lost"
    }
    passed_to_another_copy = Intended(
        "circulation_hold",
        ["item_id", "barcode", "item_sequence", "sublibrary", "any_copy"],
        lambda hold: hold["status"] == "waiting" and hold["item_id"] in missing,
    )
    lost = losses(released.tables, upgraded.tables, [*CHANGED_ON_PURPOSE, passed_to_another_copy])
    assert not lost, "\n".join(lost[:30])


def test_the_seals_verify_across_anonymising_purging_and_a_new_key(released, upgraded):
    entries = released.tables["z309"].values()
    assert any(entry["anonymised"] for entry in entries) and released.tables["journal_purgedrange"]
    assert len({entry["seal"][:8] for entry in entries}) == 2  # A seal begins with the name of its key.
    assert upgraded.verification.returncode == 0, upgraded.verification.stdout + upgraded.verification.stderr


@pytest.mark.parametrize("log", ["z307", "z309"])
def test_the_logs_still_refuse_a_casual_change(upgraded, log):
    with pytest.raises((sqlite3.Error, psycopg.Error), match="append-only"):
        upgraded.site.sql(f"UPDATE {log} SET staff = 'nobody' RETURNING 1")


def test_pins_and_passwords_work(released, upgraded):
    for credentials in (
        released.made["signed_in_patron"]["credentials"],
        {"identifier": "B0000002", "pin": "1234"},
    ):
        assert upgraded.call("auth/token/", {**credentials, "pin": "wrong"}, token="")[0] == 401
        assert upgraded.call("auth/token/", credentials, token="")[0] == 200
    signed_in = upgraded.site.python(
        "from django.contrib.auth import authenticate\n"
        "print(authenticate(username='desk', password='demo-library').username)"
    )
    assert signed_in.strip() == "desk"


def test_tokens_reach_what_they_did(released, upgraded):
    tokens, patron = released.made["tokens"], released.made["signed_in_patron"]
    assert upgraded.read("me/", token=patron["token"])["id"] == patron["id"]
    assert upgraded.read(f"patrons/{patron['id']}/", token=tokens["read"])["barcode"] == "SIGNED-IN"
    assert upgraded.call("patrons/", {"name": "Refused"}, tokens["read"])[0] == 403
    assert upgraded.call("patrons/", token=tokens["revoked"])[0] == 401
    events = upgraded.read("gateway/events/", token=tokens["gateway"])["results"]
    assert events[0]["patron"] == patron["id"]  # The first after those that it had acknowledged.


def finished_loan(upgraded, job):
    """The loan that the job was to change, once the job has ended."""
    route = f"job-runs/{job['run']}/"
    wait_for(lambda: upgraded.read(route)["finished_at"], "the run to end", pause=0.2)
    run = upgraded.read(route)
    assert (run["status"], run["counts"]["failed"]) == ("done", 0), run
    return upgraded.read(f"loans/{job['loan']}/")


def test_the_queued_job_finishes(released, upgraded):
    job = released.made["queued_job"]
    assert released.tables["jobs_jobrun"][job["run"]]["status"] == "queued"
    assert finished_loan(upgraded, job)["due_at"].startswith(job["new_due_date"])


def test_the_begun_job_finishes(released, upgraded):
    job = released.made["begun_job"]
    assert released.tables["jobs_jobrun"][job["run"]]["status"] == "running"
    assert finished_loan(upgraded, job)["renewals"] == 1


def test_the_waiting_mail_goes_out(released, upgraded):
    mail = released.made["waiting_mail"]
    assert released.tables["jobs_mail"][mail["id"]]["status"] == "waiting"
    outcome = f"SELECT status FROM jobs_mail WHERE id = {mail['id']} AND status <> 'waiting'"
    assert wait_for(lambda: upgraded.site.sql(outcome), "the mail", pause=0.2) == [("sent",)]
    text = (upgraded.site.folder / "mail" / mail["file"]).read_text()
    assert mail["recipient"] in text and "The book READY" in text


def test_the_catalogue_is_searchable(upgraded):
    assert [hit["title"] for hit in upgraded.read("search/?q=book+wanted")["results"]] == ["The book WANTED"]


def test_imported_items_go_back_out_with_their_process_status(released, upgraded):
    rows = csv.DictReader(upgraded.site.run("export_table", "z30", "--format", "csv").splitlines())
    statuses = {row["Z30_BARCODE"]: row["Z30_ITEM_PROCESS_STATUS"] for row in rows}
    assert released.made["imported_items"].items() <= statuses.items()
    states = {copy["barcode"]: copy["state"] for copy in upgraded.read("records/1/copies/")["copies"]}
    assert (states["Z30-MISSING"], states["Z30-BINDING"]) == ("missing", "unavailable")


def test_the_lost_loan_stays_lost_and_paid(released, upgraded):
    lost = released.made["paid_lost_loan"]
    loan = upgraded.read(f"loans/{lost['loan']}/")
    assert loan["status"] == "lost" and loan["ended_at"]
    assert upgraded.read("items/LOST/")["process_status"] == "MI"
    charges = upgraded.read(f"charges/?patron={lost['patron']}")["results"]
    assert {charge["number"]: charge["outstanding"] for charge in charges} == dict.fromkeys(
        lost["charges"], "0.00"
    )
    assert "25.00" in {charge["amount"] for charge in charges}


def test_a_return_fills_the_waiting_title_hold(released, upgraded):
    waiting = released.made["waiting_title_hold"]
    assert upgraded.read(f"holds/{waiting['hold']}/")["status"] == "waiting"
    upgraded.read("returns/", {"item": waiting["item"]})
    assert upgraded.read(f"holds/{waiting['hold']}/")["status"] == "ready"


def test_new_work_continues_the_released_numbers_and_seals(released, upgraded):
    patron = upgraded.read("patrons/", {"name": "Newcomer"})
    upgraded.read("items/", {"record": 1, "barcode": "NEW"})
    loan = upgraded.read("loans/", {"patron": patron["id"], "item": "NEW"})
    assert patron["id"] > max(released.tables["patrons_patron"])
    assert loan["number"] > max(released.tables["circulation_loan"])
    upgraded.site.run("verify_logs")
