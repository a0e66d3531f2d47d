"""The outbox: mail is stored in the transaction that causes it, and sent afterwards with retries."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives, get_connection
from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.template.loader import render_to_string
from django.utils import timezone

from common.outside import ServiceTrouble
from jobs.dispatch import heartbeat, patience, send_after_commit
from jobs.mail.smtp import ascii_address, our_address, reply_of, server_trouble
from jobs.models import Mail
from journal.actors import Channel, current_actor
from libraries import outages

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 10
_LONGEST_BACK_OFF_STEPS = 8
_sending_urgent = threading.Lock()


@dataclass
class Outgoing:
    """What goes out. It may hold a secret link, so it is never stored."""

    text: str
    headers: dict[str, str] = field(default_factory=dict)


# By kind: gives the text as it should go out now, or None if the mail is no longer needed.
FINISHERS: dict[str, Callable[[Mail], Outgoing | None]] = {}
STILL_NEEDED: dict[str, Callable[[Mail], object]] = {}  # By kind. Unlike a finisher, it changes nothing.


def queue(*mails: Mail) -> None:
    is_urgent = current_actor().channel not in (Channel.BATCH, Channel.IMPORT)
    for mail in mails:
        mail.subject, mail.urgent = " ".join(mail.subject.split())[:300], is_urgent
        mail.status = Mail.Status.WAITING if mail.recipient else Mail.Status.TO_PRINT
    Mail.objects.bulk_create(mails)
    if mails and is_urgent and settings.REDIS_URL:
        transaction.on_commit(lambda: threading.Thread(target=_send_urgent_now).start())
    elif mails:
        send_after_commit("send_mail")


def _send_urgent_now() -> None:
    """One such thread at a time in a process. What it leaves, the scheduler finds within a second."""
    if _sending_urgent.acquire(timeout=2):
        try:
            send_due_mail(only_urgent=True)
        finally:
            _sending_urgent.release()
            connection.close()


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


def is_paused() -> bool:
    """After a fault of the server as a whole, the outbox rests, and then tries one mail."""
    return (
        outages.current_outages().filter(pk=outages.MAIL, noticed_at__gt=timezone.now() - patience()).exists()
    )


def send_due_mail(only_urgent: bool = False) -> None:
    """Stops at the first fault of the server as a whole. Urgent mail is tried during a pause too."""
    server, in_hand = get_connection(), list[int]()

    def next_ones() -> list[Mail]:
        urgent = list(due_mail().filter(urgent=True).order_by("next_attempt_at")[:50])
        return (
            urgent
            if urgent or only_urgent or is_paused()
            else list(due_mail().order_by("next_attempt_at", "pk")[:50])
        )

    def keep_claim() -> None:
        soon = timezone.now() + patience()
        Mail.objects.filter(pk__in=in_hand[:], next_attempt_at__lt=soon).update(next_attempt_at=soon)

    try:
        with heartbeat(keep_claim):
            while mails := next_ones():
                for mail in mails:
                    in_hand[:] = [mail.pk]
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
    """False if the server cannot be used."""
    try:
        if outgoing := finish(mail):
            message = _message(mail, outgoing)
            server.open()
            server.send_messages([message])
            _set(mail, status=Mail.Status.SENT, sent_at=timezone.now(), error="")
            outages.note_working(outages.MAIL)
    except (OSError, ValueError, ServiceTrouble) as error:
        trouble = server_trouble(error)
        is_refused = not trouble and not 400 <= reply_of(error)[0] < 500
        # Only the try that begins an outage counts, so a mail fails only if the server works in between.
        attempts = mail.attempts + (
            not (trouble and outages.current_outages().filter(pk=outages.MAIL).exists())
        )
        status = Mail.Status.FAILED if is_refused or attempts >= MOST_ATTEMPTS else Mail.Status.WAITING
        _set(mail, status=status, attempts=attempts, error=f"{type(error).__name__}: {error}"[:300])
        if trouble:
            outages.note_trouble(outages.MAIL, trouble)
        else:
            logger.warning(
                "Mail %s was not accepted, which concerns no other: %s", mail.pk, type(error).__name__
            )
        return not trouble
    return True


def _set(mail: Mail, **values: Any) -> None:
    Mail.objects.filter(pk=mail.pk).update(**values)


def _message(mail: Mail, outgoing: Outgoing) -> EmailMultiAlternatives:
    headers = {
        "Message-ID": f"<{mail.message_id.hex}@{urlsplit(settings.SITE_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
        **outgoing.headers,
    }
    message = EmailMultiAlternatives(
        mail.subject,
        outgoing.text,
        our_address(),
        [ascii_address(mail.recipient)],
        headers=headers,
    )
    message.attach_alternative(
        render_to_string("jobs/mail.html", {"mail": mail, "text": outgoing.text}), "text/html"
    )
    return message
