import smtplib
from email.utils import parseaddr

from celery import current_app
from django.conf import settings
from django.core.mail import get_connection
from django.core.mail.backends.smtp import EmailBackend
from redis import RedisError

from common.outside import ServiceTrouble
from common.redis import redis_client, redis_trouble
from jobs.mail.smtp import our_address, server_trouble

_OUTSIDER = "doctor@example.org"


def check_redis() -> None:
    try:
        with redis_client(settings.REDIS_URL) as client:
            client.set("aleph:probe", 1, ex=1)  # A replica or a full server would still answer a ping.
    except RedisError as error:
        raise redis_trouble(error) from error


def _broker_answers() -> bool:
    check_redis()
    return True


def _a_worker_answers() -> bool:
    return _broker_answers() and bool(current_app.control.ping(timeout=2, limit=1))


def _diagnose_redis() -> str:
    if not settings.REDIS_URL:
        return "Not set up, so jobs run inside `serve` or `background`."
    if not _a_worker_answers():
        raise ServiceTrouble("Redis answers, but no worker does.", is_away=True)
    return "It answers, and so does a worker."


def _diagnose_mail() -> str:
    server = get_connection()
    if not isinstance(server, EmailBackend):
        return "Not set up, so each mail is saved in the data folder."
    sender = parseaddr(our_address())[1]
    try:
        with server:
            assert server.connection
            server.connection.ehlo_or_helo_if_needed()
            code, text = server.connection.mail(sender)
            if code >= 400:
                raise smtplib.SMTPSenderRefused(code, text, sender)
            # Whether it relays for us shows only now. No message follows.
            reply = server.connection.rcpt(_OUTSIDER)
            refusal = smtplib.SMTPRecipientsRefused({_OUTSIDER: reply})
            if reply[0] >= 400 and server_trouble(refusal):
                raise refusal
    except OSError as error:
        raise server_trouble(error) or ServiceTrouble(str(error), is_away=False) from error
    return f"It takes mail from {sender}."


WORKING = {"broker": _broker_answers, "worker": _a_worker_answers} if settings.REDIS_URL else {}
DIAGNOSES = {"Redis": _diagnose_redis, "Mail server": _diagnose_mail}
