from uuid import uuid4

from django.db import models
from django.utils import timezone

from jobs.mail.folder import mail_file


class Mail(models.Model):
    """A message that is stored with the change that causes it, and sent or printed afterwards."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting to be sent"
        SENT = "sent"
        FAILED = "failed"
        TO_PRINT = "to_print", "Waiting to be printed"
        PRINTED = "printed"
        WITHDRAWN = "withdrawn", "No longer needed"

    kind = models.CharField(max_length=20)
    patron = models.CharField(max_length=12, blank=True, db_index=True)
    user_library = models.CharField(max_length=5, blank=True)
    library = models.CharField(max_length=5)
    recipient = models.CharField(max_length=254, blank=True)
    postal_address = models.TextField(blank=True)
    language = models.CharField(max_length=5)
    subject = models.CharField(max_length=300)
    text = models.TextField()
    details = models.JSONField(default=dict, help_text="What its kind needs just before it goes out.")
    message_id = models.UUIDField(default=uuid4, help_text="The same on every attempt.")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    urgent = models.BooleanField(default=False, help_text="Somebody is waiting for it: no batch wrote it.")
    attempts = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    error = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField("written", default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "letter or mail"
        verbose_name_plural = "letters and mail"
        indexes = [
            models.Index(fields=["status", "next_attempt_at"], name="mail_due"),
            models.Index(
                fields=["next_attempt_at"],
                condition=models.Q(status="waiting", urgent=True),
                name="mail_urgent",
            ),
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def state(self) -> str:
        is_only_saved = self.status == self.Status.SENT and mail_file(self.message_id.hex).exists()
        return "Saved to a folder: there is no mail server" if is_only_saved else self.get_status_display()
