import email
from datetime import time, timedelta

from django.utils import timezone

from circulation.services.lending import lend
from circulation.services.loan_changes import recall
from jobs.background import do_waiting_runs
from jobs.mail.sending import send_due_mail
from jobs.models import JobRun, Mail, Schedule
from jobs.runs import start_scheduled_runs
from tests import making
from tests.harness.servers import MailServer
from tests.making import at


def test_a_run_from_the_admin_has_a_live_page_and_a_report(patron, item):
    supervisor = making.staff_client("supervisor", "sam")
    for days in (27, 1):
        lend(patron, making.item(), timezone.now() - timedelta(days))
    lend(patron, item)
    page = supervisor.post("/admin/jobs/jobrun/start/renew/", {"days_ahead": 30}).url
    assert supervisor.get(page)["Refresh"] == "2"
    do_waiting_runs()
    done = supervisor.get(page)
    assert (
        "Refresh" not in done and "by sam" in done.text and "would not make the loan any longer" in done.text
    )
    report = supervisor.get(page.replace("change/", "report.csv")).getvalue().decode()
    assert (report.count("done,"), report.count("skipped,")) == (2, 1)


def test_a_run_from_the_api(api, patron, item):
    lend(patron, item, timezone.now() - timedelta(27))
    path = f"job-runs/{api.ok('job-runs/', {'job': 'renew'})['id']}/"
    do_waiting_runs()
    assert api.read(path)["counts"] == {"done": 1, "skipped": 0, "failed": 0}
    assert api.rows(f"{path}lines/")[0]["item"] == "ITEM1"
    assert api.post("job-runs/", {"job": "purge"}).status_code == 403


def test_only_verifying_starts_on_and_a_missed_slot_is_made_up_for_once(time_machine):
    assert [one.job for one in Schedule.objects.filter(enabled=True)] == ["verify"]
    Schedule.objects.update(enabled=False)
    Schedule.objects.filter(job="renew").update(
        enabled=True, weekday=0, time=time(2), settled_until=at("2030-01-01 12:00")
    )
    counts = []
    for moment in ("01-07 01:59", "01-07 02:00", "01-08 02:00", "01-30 09:00", "01-30 09:01"):
        time_machine.move_to(at(f"2030-{moment}"))
        start_scheduled_runs()
        counts.append(JobRun.objects.count())
    assert counts == [0, 1, 1, 2, 2]


def test_with_no_mail_server_each_mail_is_a_file(patron, item, settings):
    settings.EMAIL_BACKEND = "jobs.mail.folder.FolderBackend"
    recall(lend(patron, item))
    send_due_mail()
    (file,) = (settings.DATA_DIR / "mail").glob("*.eml")
    parts = [part.get_content_type() for part in email.message_from_bytes(file.read_bytes()).walk()]
    assert parts == ["multipart/alternative", "text/plain", "text/html"]


def test_mail_is_retried_and_a_failure_can_be_resent(admin, patron, item, settings, processes, time_machine):
    server = MailServer(processes)
    settings.EMAIL_BACKEND, settings.EMAIL_HOST, settings.EMAIL_PORT = (
        "django.core.mail.backends.smtp.EmailBackend",
        "127.0.0.1",
        server.port,
    )
    recall(lend(patron, item))
    recall(lend(making.patron(email="gone@refused.example"), making.item()))
    send_due_mail()
    server.start()
    time_machine.move_to(timezone.now() + timedelta(minutes=2))
    send_due_mail()
    assert list(Mail.objects.order_by("pk").values_list("status", "attempts")) == [("sent", 2), ("failed", 1)]
    assert "1 mail could not be sent" in admin.get("/admin/").text
    failed = Mail.objects.filter(status="failed")
    failed.update(recipient="back@example.org")
    admin.post("/admin/jobs/mail/", {"action": "send_again", "_selected_action": failed.get().pk})
    send_due_mail()
    assert [mail["To"] for mail in server.received] == ["ada@example.org", "back@example.org"]
