from datetime import timedelta
from random import Random
from unittest import mock

import pytest
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from circulation.jobs.base import CirculationJob
from circulation.models import CirculationLogEntry, LetterTemplate, Loan
from circulation.services import cash, renewals
from circulation.services.holds import cancel_hold, place_hold
from circulation.services.lending import lend
from circulation.services.loan_changes import recall
from circulation.services.returns import return_item
from common.refusals import Refused
from jobs import runs
from jobs.mail.sending import send_due_mail
from jobs.models import JobRun, Mail
from patrons.models import LocalRecord, Patron, PatronStatus
from tests import making
from tests.making import at, command, run, undone


def planned(job, **options):
    started = runs.start_run(job, dispatch=False, **options)
    return started, runs.plan_run(started.pk)


def work(chunks):
    for chunk in chunks:
        runs.work_chunk(chunk)


def test_a_dry_run_lists_what_would_happen_and_changes_nothing(loan, clock):
    clock("01-25 10:00")
    assert run("run_job", "renew", "--dry-run").out == ""
    clock("01-26 10:00")
    assert "Renewed until 2030-02-23 23:59" in run("run_job", "renew", "--dry-run").out
    assert "Courtesy letter" in run("run_job", "courtesy", "--dry-run").out
    assert (Loan.objects.get().renewals, making.actions(), Mail.objects.count()) == (0, ["01"], 0)


@pytest.mark.parametrize(
    ("limit", "count"),
    [
        (["--sublibrary", "WEST"], 1),
        (["--patron-status", "02"], 0),
        (["--date-from", "2030-01-30"], 0),
        (["--date-to", "2030-01-29"], 2),
    ],
)
def test_a_run_can_be_limited(loan, patron, clock, limit, count):
    lend(patron, making.item(sublibrary=making.branch().pk))
    clock("01-27 10:00")
    run("run_job", "renew", *limit)
    assert making.actions().count("13") == count


def test_a_returned_loan_is_skipped_a_bad_one_fails_and_the_rest_renew(patron, clock):
    returned, bad, *_ = loans = [lend(patron, making.item()) for _ in range(5)]
    clock("01-28 10:00")
    started, chunks = planned("renew")
    return_item(returned.item)
    real = renewals.named
    with mock.patch.object(renewals, "named", lambda loan: 1 / 0 if loan == bad else real(loan)):
        work(chunks)
    assert list(started.lines.order_by("loan").values_list("outcome", flat=True)) == [
        "skipped",
        "failed",
        "done",
        "done",
        "done",
    ]
    assert sorted(
        CirculationLogEntry.objects.filter(action="13", run=started.pk).values_list("loan", flat=True)
    ) == [one.pk for one in loans[2:]]


@pytest.mark.parametrize(
    ("job", "day", "action"),
    [("renew", "01-28", "13"), ("courtesy", "01-28", "15"), ("overdue", "01-30", "16")],
)
def test_overlapping_runs_and_repeated_tasks_do_nothing_twice(loan, clock, job, day, action):
    clock(f"{day} 10:00")
    (_, first), (second_run, second) = planned(job), planned(job)
    work(first + second + first)
    run("run_job", job)
    assert making.actions() == ["01", action] and second_run.counts() == {
        "done": 0,
        "skipped": 1,
        "failed": 0,
    }


def _random_library(random):
    PatronStatus.objects.update(overdue_limit=2)
    waiting = making.patron()
    for _ in range(3):
        patron = making.patron()
        loans = [lend(patron, making.item()) for _ in range(random.randint(1, 5))]
        for loan in loans:
            if random.random() < 0.3:
                random.choice([lambda one: place_hold(waiting, one.item), recall])(loan)
            Loan.objects.filter(pk=loan.pk).update(
                due_at=loan.due_at - timedelta(random.randint(25, 50)), renewals=random.choice([0, 0, 1, 2])
            )
        expiry = timezone.localdate() + timedelta(random.choice([-1, 2, 10, 300, 300]))
        LocalRecord.objects.filter(patron=patron).update(
            expires_on=expiry, cash_limit=random.choice([100, 1000])
        )


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_batch_renewal_gives_the_same_dates_refusals_and_fines_as_one_by_one(seed):
    def state():
        return list(Loan.objects.order_by("pk").values_list("due_at", "renewals", "charges__amount"))

    with undone():
        _random_library(Random(seed))
        with undone():
            refusals = {}
            for loan in Loan.objects.order_by("pk"):
                try:
                    renewals.renew(loan)
                except Refused as refusal:
                    refusals[loan.pk] = str(refusal)
            one_by_one = state()
        started, chunks = planned("renew")
        work(chunks)
        assert state() == one_by_one
        assert dict(started.lines.exclude(outcome="done").values_list("loan", "sentence")) == refusals


def test_a_renewed_loan_gets_its_own_reminder(api, loan, clock, mailoutbox):
    for day in ("01-27", "01-28", "02-23"):
        clock(f"{day} 10:00")
        run("run_job", "courtesy")
        if day == "01-28":
            api.ok(f"{loan}renew/")
    assert [
        "due 29 January 2030" in mailoutbox[0].body,
        "due 25 February 2030" in mailoutbox[1].body,
        len(mailoutbox),
    ] == [True, True, 2]


def test_overdue_levels_count_from_the_letter_before_and_end_in_lost(patron, item, clock, mailoutbox):
    making.rule(last_letter_declares_lost=True)
    lend(patron, item)
    sent = []
    for day in ("01-29", "03-30", "03-30", "04-05", "04-08", "04-21", "04-22", "04-22", "06-01"):
        clock(f"{day} 10:00")
        run("run_job", "overdue")
        sent.append(len(mailoutbox))
    assert sent == [0, 1, 1, 1, 2, 2, 3, 3, 3]
    assert making.actions() == ["01", "16", "16", "16", "17", "51", "51"]
    assert mailoutbox[2].subject == "Overdue: reminder 3" and "30.00 has been charged" in mailoutbox[2].body


def test_ten_overdue_loans_are_one_letter_in_the_patrons_language(patron, clock, mailoutbox):
    Patron.objects.update(language="de")
    for _ in range(10):
        lend(patron, making.item(title="<b>Fett</b>\nBcc: x@example.org"))
    clock("01-30 10:00")
    with mock.patch.object(CirculationJob, "chunk_size", 3):
        run("run_job", "overdue")
    (mail,) = mailoutbox
    assert making.actions().count("16") == mail.body.count("fällig am 29. Januar 2030") == 10
    assert "&lt;b&gt;Fett" in mail.alternatives[0].content and mail.recipients() == ["ada@example.org"]
    assert "1. Mahnung" in making.signed_in().get("/account/letters/").text


@pytest.mark.parametrize("returned", [1, 2])
def test_a_letter_leaves_out_what_came_back_while_it_waited(patron, clock, mailoutbox, returned):
    loans = [lend(patron, making.item(title=title)) for title in ("First", "Second")]
    clock("01-30 10:00")
    work(planned("overdue")[1])
    for loan in loans[:returned]:
        return_item(loan.item)
    send_due_mail()
    assert [("First" in mail.body, "Second" in mail.body) for mail in mailoutbox] == [(False, True)] * (
        2 - returned
    )


def test_a_patron_with_no_e_mail_gets_a_printed_letter(admin, clock):
    recall(lend(making.patron("Paper, Pia"), making.item()))
    assert "Dear Pia Paper" in admin.get("/admin/jobs/mail/print/").text
    admin.post("/admin/jobs/mail/print/", {"mail": Mail.objects.get().pk})
    assert Mail.objects.get().status == "printed"


def test_requested_items_are_recalled_and_released_again(loan, item, mailoutbox):
    hold = place_hold(making.patron(), item)
    for _ in range(2):
        run("run_job", "recall")
    assert Loan.objects.get().due_at == at("2030-01-15 23:59") and len(mailoutbox) == 1
    cancel_hold(hold)
    run("run_job", "recall")
    assert Loan.objects.get().due_at == at("2030-01-29 23:59") and making.actions(hold=None) == [
        "01",
        "20",
        "21",
    ]


def test_debt_notices(patron, clock, mailoutbox):
    cash.add_charge(patron, 120, "Fee")
    for day in ("01-01", "01-01", "01-28", "01-29"):
        clock(f"{day} 12:00")
        run("run_job", "debt")
    assert making.actions() == ["51", "59", "59"] and "You owe the library 1.20." in mailoutbox[1].body


def test_a_closure_moves_every_due_date_requested_items_too(loan, item):
    place_hold(making.patron(), item)
    assert "needs date from and date to" in command("run_job", "move-due-dates").err
    run("run_job", "move-due-dates", "--date-from", "2030-01-28", "--date-to", "2030-01-31")
    assert (Loan.objects.get().due_at, making.actions(run=JobRun.objects.get().pk)) == (
        at("2030-02-01 23:59"),
        ["23"],
    )


@pytest.mark.parametrize(
    "body",
    [
        "{% debug %}",
        "{% include 'admin/base.html' %}",
        "{% load static %}",
        "{{ name.__class__ }}",
        "{% if %}",
        "{{ request.user }}",
    ],
)
def test_a_template_reaches_only_the_values_it_is_given(admin, body):
    letter = LetterTemplate.objects.get(kind="overdue", language="en")
    page = f"/admin/circulation/lettertemplate/{letter.pk}/change/"
    assert "This template cannot be used" in admin.post(page, {"subject": "Hi", "body": body}).text
    assert (
        "ERIKA EXAMPLE" in admin.post(page, {"subject": "Hi", "body": "{{ name|upper }}", "preview": ""}).text
    )
    assert LetterTemplate.objects.get(pk=letter.pk).body == letter.body
