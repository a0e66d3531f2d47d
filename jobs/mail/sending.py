"""The outbox: mail is stored in the transaction that causes it, and sent afterwards with retries."""

import smtplib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives, get_connection
from django.db.models import F, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone

from jobs.dispatch import patience, send_after_commit
from jobs.models import Mail

MOST_ATTEMPTS = 10
_LONGEST_BACK_OFF_STEPS = 8


@dataclass
class Outgoing:
    """What goes out. It may hold a secret link, so it is never stored."""

    text: str
    headers: dict[str, str] = field(default_factory=dict)


# By kind: gives the text as it should go out now, or None if the mail is no longer needed.
FINISHERS: dict[str, Callable[[Mail], Outgoing | None]] = {}
STILL_NEEDED: dict[str, Callable[[Mail], object]] = {}  # By kind. Unlike a finisher, it changes nothing.


def queue(*mails: Mail) -> None:
    for mail in mails:
        mail.subject = " ".join(mail.subject.split())[:300]
        mail.status = Mail.Status.WAITING if mail.recipient else Mail.Status.TO_PRINT
    Mail.objects.bulk_create(mails)
    if mails:
        send_after_commit("send_mail")


def resend(mails: QuerySet[Mail]) -> int:
    send_after_commit("send_mail")
    finished = mails.filter(status__in=[Mail.Status.FAILED, Mail.Status.SENT]).exclude(recipient="")
    return finished.update(status=Mail.Status.WAITING, attempts=0, next_attempt_at=timezone.now(), error="")


def has_mail_server() -> bool:
    return not settings.EMAIL_BACKEND.endswith("FolderBackend")


def due_mail() -> QuerySet[Mail]:
    return Mail.objects.filter(status=Mail.Status.WAITING, next_attempt_at__lte=timezone.now())


def finish(mail: Mail) -> Outgoing | None:
    outgoing = FINISHERS[mail.kind](mail) if mail.kind in FINISHERS else Outgoing(mail.text)
    if outgoing is None:
        _set(mail, status=Mail.Status.WITHDRAWN)
    return outgoing


def send_due_mail() -> None:
    """Stops at the first sign that the server is away, and leaves the rest for later."""
    server = get_connection()
    try:
        while mails := list(due_mail().order_by("next_attempt_at", "pk")[:50]):
            for mail in mails:
                if _claim(mail) and not _send(mail, server):
                    return
    finally:
        with suppress(OSError):
            server.close()


def _claim(mail: Mail) -> bool:
    """Books the next attempt before making this one, so that a killed sender's mail comes round again."""
    later = timezone.now() + patience() * 2 ** min(mail.attempts, _LONGEST_BACK_OFF_STEPS)
    return bool(due_mail().filter(pk=mail.pk).update(next_attempt_at=later, attempts=F("attempts") + 1))


def _send(mail: Mail, server: Any) -> bool:
    try:
        if outgoing := finish(mail):
            server.open()
            server.send_messages([_message(mail, outgoing)])
            _set(mail, status=Mail.Status.SENT, sent_at=timezone.now(), error="")
    except (OSError, ValueError) as error:
        about_this_mail = isinstance(
            error, ValueError | smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError
        )
        given_up = (about_this_mail and _is_permanent(error)) or mail.attempts + 1 >= MOST_ATTEMPTS
        status = Mail.Status.FAILED if given_up else Mail.Status.WAITING
        _set(mail, status=status, error=f"{type(error).__name__}: {error}"[:300])
        return about_this_mail
    return True


def _is_permanent(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return getattr(error, "smtp_code", 500) >= 500


def _set(mail: Mail, **values: Any) -> None:
    Mail.objects.filter(pk=mail.pk).update(**values)


def _message(mail: Mail, outgoing: Outgoing) -> EmailMultiAlternatives:
    headers = {
        "Message-ID": f"<{mail.message_id.hex}@{urlsplit(settings.SITE_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
        **outgoing.headers,
    }
    message = EmailMultiAlternatives(mail.subject, outgoing.text, to=[mail.recipient], headers=headers)
    message.attach_alternative(
        render_to_string("jobs/mail.html", {"mail": mail, "text": outgoing.text}), "text/html"
    )
    return message
