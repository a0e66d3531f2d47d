"""Against a real SMTP server in this process."""

from datetime import timedelta

import pytest
from django.utils import timezone

from jobs.mail.sending import queue, send_due_mail
from jobs.models import Mail
from journal.actors import Channel, acting
from tests.harness.servers import MailServer
from tests.making import command


@pytest.fixture
def server(processes, settings):
    server = MailServer(processes)
    server.start()
    settings.EMAIL_BACKEND = "jobs.mail.smtp.PatientBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    return server


def write(*recipients, channel=Channel.BATCH):
    with acting(channel=channel):
        queue(*(Mail(recipient=one, subject="Hello", text="Text", language="en") for one in recipients))


def statuses():
    return list(Mail.objects.order_by("pk").values_list("status", flat=True))


@pytest.mark.parametrize(
    ("refusal", "verdict"),
    [
        ("530 5.7.0 Authentication required", "turns us down"),
        ("554 5.7.1 <a@example.org>: Relay access denied", "turns us down"),
        ("550 5.4.5 Daily sending quota exceeded", "turns us down"),
        ("421 Closing down", "is away"),
    ],
)
def test_a_fault_of_the_whole_server_pauses_the_outbox(server, admin, time_machine, refusal, verdict):
    server.refusal = refusal
    write("a@example.org", "b@example.org", "c@example.org")
    send_due_mail(), send_due_mail()
    assert Mail.objects.exclude(error="").count() == 1
    for _ in range(35):
        time_machine.move_to(timezone.now() + timedelta(minutes=3))
        send_due_mail()
    home = admin.get("/admin/").text
    assert statuses() == ["waiting"] * 3 and f"mail server {verdict}" in home and "a@example.org" not in home
    server.refusal = ""
    time_machine.move_to(timezone.now() + timedelta(minutes=3))
    send_due_mail()
    assert len(server.received) == 3 and f"mail server {verdict}" not in admin.get("/admin/").text


@pytest.mark.parametrize(
    ("refusal", "status"),
    [
        ("552 5.2.2 Mailbox over quota", "failed"),
        ("450 4.2.0 Greylisted", "waiting"),
        ("552 Quota exceeded", "failed"),
        ("450 4.7.1 Greylisted, sender please try later", "waiting"),
    ],
)
def test_a_fault_of_one_mail_holds_up_no_other(server, refusal, status):
    server.refusal = refusal
    write("a@example.org", "b@example.org")
    send_due_mail()
    assert statuses() == [status] * 2 and not Mail.objects.filter(error="").exists()


def test_a_slow_server_is_waited_for(server, settings):
    settings.EMAIL_TIMEOUT, server.delay = 0.5, 1
    write("a@example.org")
    send_due_mail()
    assert statuses() == ["sent"]


def test_addresses_keep_their_letters(server):
    write("a@straße.example", "jörg@example.org")
    send_due_mail()
    assert [one["To"] for one in server.received] == ["a@xn--strae-oqa.example"] and statuses()[1] == "failed"


def test_urgent_mail_goes_first(server):
    write("batch@example.org"), write("now@example.org", channel=Channel.OPAC)
    send_due_mail()
    assert [one["To"] for one in server.received] == ["now@example.org", "batch@example.org"]


def test_the_doctor_tries_the_server(server):
    assert "ok    Mail server: It takes mail" in command("doctor").out and not server.received
    server.stop()
    result = command("doctor")
    assert result.failed and "AWAY  Mail server" in result.out and "ok    Database" in result.out


def test_a_senders_name_may_have_a_comma_and_a_wrong_sender_loses_no_mail(server, settings, time_machine):
    settings.DEFAULT_FROM_EMAIL = "bücherei@example.org"
    write("a@example.org", "b@example.org")
    send_due_mail()
    assert statuses() == ["waiting"] * 2 and "WRONG Mail server: ALEPH_MAIL_FROM" in command("doctor").out
    settings.DEFAULT_FROM_EMAIL = "City Library, Loans <loans@example.org>"
    time_machine.move_to(timezone.now() + timedelta(minutes=5))
    send_due_mail()
    assert [one["From"] for one in server.received] == ['"City Library, Loans" <loans@example.org>'] * 2


def test_doctor_finds_a_server_that_does_not_relay(server):
    server.refusal = "554 5.7.1 Relay access denied"
    assert "WRONG Mail server" in command("doctor").out
    server.refusal = "556 5.1.10 That domain takes no mail"
    assert "ok    Mail server" in command("doctor").out and not server.received
