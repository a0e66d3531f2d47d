"""How real mail servers behave: slow to accept a message, and with one code for many kinds of refusal."""

import re
import smtplib
from contextlib import suppress
from email.utils import formataddr, parseaddr
from typing import Any

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend

from common.outside import ServiceTrouble, ascii_host, trouble_reaching

# RFC 5321's advice. A server that is given up on sooner may deliver the message all the same.
ACCEPTING_SECONDS = 600
_ONE_MAIL = re.compile(
    r"(?i)\b[45]\.(?:1\.[0-6]|1\.10|2\.\d+|3\.4|6\.\d+)\b|mail ?box|user unknown|unknown user|no such"
    r"|gr[ae]y.?list"
)
_WHOLE_SERVER = re.compile(
    r"(?i)\b[45]\.(?:1\.[78]|3\.[0-35]|4\.5|7\.[089])\b|relay|authenticat|starttls|quota|limit|\brate\b|too many"
    r"|sender|client host|(?:block|black) ?list"
)
_OF_THE_SERVER = (421, 454, 521, 530, 534, 535, 538)


class _Patient(smtplib.SMTP):
    def data(self, msg: Any) -> tuple[int, bytes]:
        assert self.sock
        self.sock.settimeout(ACCEPTING_SECONDS)
        try:
            return super().data(msg)
        finally:
            if self.sock:
                self.sock.settimeout(self.timeout)


class _PatientOverTls(_Patient, smtplib.SMTP_SSL):
    pass


class PatientBackend(EmailBackend):
    @property
    def connection_class(self) -> Any:
        return _PatientOverTls if self.use_ssl else _Patient


def ascii_address(address: str) -> str:
    """Raises ValueError for one that cannot be written so."""
    if address.isascii():
        return address
    name, bare = parseaddr(address)
    mailbox, _, domain = bare.rpartition("@")
    if not mailbox.isascii():
        raise ValueError(
            "The part of the address before the @ has letters that mail servers need not accept."
        )
    return formataddr((name, f"{mailbox}@{ascii_host(domain)}"))


def our_address() -> str:
    """A name may be written without the quotation marks that its comma needs."""
    named = re.fullmatch(r'\s*"?(.*?)"?\s*<(.*)>\s*', sender := settings.DEFAULT_FROM_EMAIL)
    name, bare = named.groups() if named else parseaddr(sender)
    with suppress(ValueError):
        if re.fullmatch(r"[^\s@,<>]+(?:@[^\s@,<>]+)?", bare):
            return formataddr((name, ascii_address(bare)))
    raise ServiceTrouble("ALEPH_MAIL_FROM is not one address that mail servers accept.", is_away=False)


def reply_of(error: Exception) -> tuple[int, str]:
    """The code is 0 if the server gave none."""
    code, text = getattr(error, "smtp_code", 0), getattr(error, "smtp_error", b"")
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
    return code, text.decode(errors="replace") if isinstance(text, bytes) else str(text)


def server_trouble(error: Exception) -> ServiceTrouble | None:
    """None if it is only about this one mail."""
    if not isinstance(error, OSError):
        return error if isinstance(error, ServiceTrouble) else None
    code, text = reply_of(error)
    # Staff see it, whoever the patron is.
    text = re.sub(r"<?[^\s<]+@[^\s>]+>?:?", "…", " ".join(text.split()))
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return ServiceTrouble(f"It does not offer what EMAIL_URL asks for: {error}", is_away=False)
    if code <= 0:
        return trouble_reaching(error)
    is_about_a_mail = isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError) or code == 552
    sounds_general = _WHOLE_SERVER.search(text) and not _ONE_MAIL.search(text) and "size" not in text.lower()
    # Given for a recipient, 552 means that their mailbox is full.
    if isinstance(error, smtplib.SMTPRecipientsRefused) and code == 552 and "send" not in text.lower():
        return None
    if is_about_a_mail and code not in _OF_THE_SERVER and not sounds_general:
        return None
    return ServiceTrouble(f"It says: {code} {text[:200]}", is_away=code < 500)
