import random
from datetime import timedelta

import pytest
from django.utils import timezone

from catalog.models import Item, ItemStatus
from circulation.models import CirculationLogEntry, Loan
from circulation.services.lending import lend
from jobs import runs
from jobs.models import JobRun, Schedule
from patrons.models import LocalRecord, Patron
from tests import making
from tests.making import command, finish_runs, run, sent


def state():
    return list(Loan.objects.order_by("pk").values()), {
        one.pk: one.charges.balance() for one in Patron.objects.all()
    }


def started(api, route="job-runs/", **data):
    number = api.ok(route, data)["id"]
    finish_runs()
    return number


def lines(api, number):
    return [(line["outcome"], line["sentence"]) for line in api.rows(f"job-runs/{number}/lines/")]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "job",
    [
        {"job": "renew", "days_ahead": 30},
        {"job": "move-due-dates", "date_from": "2029-12-01", "date_to": "2030-01-20"},
    ],
)
def test_a_run_and_its_undoing_give_the_state_before(api, seed, job):
    dice, patrons = random.Random(seed), [making.patron() for _ in range(3)]
    for _ in range(9):
        loan = lend(dice.choice(patrons), making.item(), timezone.now() - timedelta(dice.randrange(1, 34)))
        if step := dice.choice(["renew", "recall", "claim-returned", "", "", ""]):
            api.post(f"loans/{loan.pk}/{step}/")
    run("run_job", "overdue")
    before, number = state(), started(api, **job)
    after, entries = state(), list(CirculationLogEntry.objects.order_by("pk").values())
    started(api, f"job-runs/{number}/undo/", dry_run=True)
    assert state() == after != before
    undoing = started(api, f"job-runs/{number}/undo/")
    assert (
        state() == before
        and list(CirculationLogEntry.objects.order_by("pk").values())[: len(entries)] == entries
    )
    assert all(f"Run {number} is undone" in one["data"] for one in api.rows("circulation-log/", run=undoing))
    again = started(api, f"job-runs/{number}/undo/")
    assert state() == before and set(lines(api, again)) == {("skipped", "It has been undone already.")}
    run("verify_logs")


@pytest.mark.parametrize("step", ["renew/", "recall/", "lost/", "claim-returned/"])
def test_a_loan_that_changed_since_is_left_alone_and_listed(api, loan, clock, step):
    clock("01-28 10:00")
    number = started(api, job="renew")
    clock("02-24 10:00")
    api.ok(loan + step)
    before = state()
    assert "has changed since" in run("undo_run", number).out and state() == before


def test_undoing_again_spares_a_later_renewal_to_the_same_day(api, loan, clock):
    clock("01-28 10:00")
    number = started(api, job="renew")
    run("undo_run", number), api.ok(f"{loan}renew/"), run("undo_run", number)
    assert api.read(loan)["renewals"] == 1


def test_a_fine_that_was_paid_meanwhile_becomes_a_credit(api, loan, patron, clock):
    clock("02-02 10:00")
    number = started(api, job="renew")
    api.ok("payments/", {"patron": "CARD1"}), run("undo_run", number)
    assert patron.charges.balance() == -100


def test_a_change_of_many_copies_is_undone(api, item):
    making.item("TWO", collection="JUV"), making.item("THREE")
    number = started(
        api, "item-changes/", barcodes=["ITEM1", "TWO", "THREE"], process_status="WD", collection="STORE"
    )
    api.ok("items/THREE/", {"collection": "SALE"}, "patch")
    assert [outcome for outcome, _ in lines(api, started(api, f"job-runs/{number}/undo/"))] == [
        "done",
        "done",
        "skipped",
    ]
    assert list(Item.objects.order_by("pk").values_list("process_status", "collection")) == [
        (None, ""),
        (None, "JUV"),
        ("WD", "SALE"),
    ]


def test_what_cannot_be_undone_says_so(api, loan):
    for options in ({"job": "overdue"}, {"job": "renew", "dry_run": True}):
        assert api.refusal(f"job-runs/{started(api, **options)}/undo/") == ["not_undoable"]
    assert api.refusal(f"job-runs/{api.ok('job-runs/', {'job': 'renew'})['id']}/undo/") == ["still_running"]
    assert "There is no run 99" in command("undo_run", 99).err


def test_a_stopped_run_keeps_what_it_did_and_can_be_undone(api, monkeypatch, clock):
    monkeypatch.setattr("circulation.jobs.renewal.Renew.chunk_size", 1)
    for _ in range(3):
        lend(making.patron(), making.item())
    clock("01-28 10:00")
    number = api.ok("job-runs/", {"job": "renew"})["id"]
    first, *others = runs.plan_run(number)
    runs.work_chunk(first)
    assert api.ok(f"job-runs/{number}/stop/")["status"] == "stopped"
    runs.work_chunk(others[0]), finish_runs()
    assert Loan.objects.filter(renewals=1).count() == 1 and api.refusal(f"job-runs/{number}/stop/") == [
        "run_ended"
    ]
    run("undo_run", number)
    assert not Loan.objects.filter(renewals=1).exists()


def test_the_admin_shows_what_a_job_and_its_undoing_would_do_first(admin, loan):
    page, renewals = "/admin/jobs/jobrun/start/renew/", []
    for data in ({"days_ahead": 30}, {"confirm": ""}, {"undo": ""}, {"confirm": ""}):
        making.rule(period=40)
        page = admin.post(page, data).url
        finish_runs()
        renewals.append(Loan.objects.get().renewals)
    assert renewals == [0, 1, 1, 0] and JobRun.objects.count() == 4


def test_renewal_letters_are_off_until_asked_for_and_tell_a_refusal_once(
    api, loan, patron, hold, clock, mailoutbox
):
    api.ok("loans/", {"patron": "CARD1", "item": making.item(title="Emma").barcode}), hold()
    Patron.objects.filter(pk=patron.pk).update(language="de")
    clock("01-28 10:00")
    with making.undone():
        run("run_job", "renew")
    assert not mailoutbox
    run("run_job", "renew", "--letters"), run("run_job", "renew", "--letters")
    refused, renewed = sorted((mail.body for mail in mailoutbox), key=lambda text: "Emma" in text)
    assert "Middlemarch" in refused and "vorgemerkt" in refused and "25. Februar 2030" in renewed


def test_a_card_letter_goes_once_for_each_expiry_and_not_after_an_extension(api, patron, mailoutbox):
    LocalRecord.objects.update(expires_on="2030-01-31")
    started(api, job="card-expiry")
    LocalRecord.objects.update(expires_on="2030-02-01")
    started(api, job="card-expiry")
    assert sent(mailoutbox) == []
    started(api, job="card-expiry", days_ahead=31), started(api, job="card-expiry", days_ahead=31)
    making.send_due_mail()
    assert ["valid until 1 February 2030" in mail.body for mail in mailoutbox] == [True]


def test_a_loan_whose_fine_was_waived_since_is_left_alone(api, loan, patron, clock):
    clock("02-02 10:00")
    number = started(api, job="renew")
    api.ok(f"charges/{patron.charges.get().pk}/waive/")
    assert "has changed since" in run("undo_run", number).out and api.read(loan)["renewals"] == 1


def test_a_copy_whose_earlier_status_is_gone_is_listed(api, item):
    ItemStatus.objects.create(code="02", name="Short")
    number = started(api, "item-changes/", barcodes=["ITEM1"], status="02")
    ItemStatus.objects.filter(pk="01").delete()
    assert "skipped\t\tITEM1\tThe copy is left alone." in run("undo_run", number).out


def test_a_run_is_its_own_librarys_to_confirm_and_to_undo(api, loan, time_machine):
    making.branch("FAR", "LIB60")
    outsider, preview = (
        making.staff_client("supervisor", library="LIB60"),
        started(api, job="renew", dry_run=True),
    )
    assert (
        "belongs to LIB50"
        in outsider.post(f"/admin/jobs/jobrun/{preview}/change/", {"confirm": ""}, follow=True).text
    )
    Schedule.objects.filter(job="renew").update(enabled=True, libraries=["LIB60"])
    runs.start_scheduled_runs()
    assert JobRun.objects.get(job="renew", dry_run=False).library == "LIB60"
