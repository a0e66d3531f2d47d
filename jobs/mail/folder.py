from collections.abc import Sequence
from email.utils import parseaddr
from pathlib import Path

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.utils.text import slugify

from common.files import replace_text


class FolderBackend(BaseEmailBackend):
    """With no mail server, each mail is one file in `mail/`, named by its Message-ID."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for email in email_messages:
            message = email.message()
            name = slugify(parseaddr(message["Message-ID"])[1].partition("@")[0])
            replace_text(mail_file(name), message.as_bytes().decode())
        return len(email_messages)


def mail_file(message_id: str) -> Path:
    return settings.DATA_DIR / "mail" / f"{message_id}.eml"
