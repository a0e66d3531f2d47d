from django.db import models

from circulation.models.loans import Loan
from jobs.models import Mail
from libraries.models import Configuration
from patrons.models.records import language_choices


class LetterKind(models.TextChoices):
    COURTESY = "courtesy", "Courtesy letter"
    OVERDUE = "overdue", "Overdue letter"
    RECALL = "recall", "Recall"
    HOLD_READY = "hold_ready", "Hold is ready"
    HOLD_DELAYED = "hold_delayed", "Hold is no longer ready"
    HOLD_EXPIRED = "hold_expired", "Hold has expired"
    HOLD_CANCELLED = "hold_cancelled", "Hold is cancelled"
    DEBT = "debt", "Money owed"
    RENEWED = "renewed", "Renewed automatically"
    NOT_RENEWED = "not_renewed", "Could not be renewed"
    CARD_EXPIRES = "card_expires", "Card expires soon"


HOLD_LETTERS = [kind for kind in LetterKind if kind.startswith("hold_")]


class LetterTemplate(Configuration):
    kind = models.CharField(max_length=15, choices=LetterKind)
    language = models.CharField(max_length=5, choices=language_choices)
    subject = models.CharField(max_length=300)
    body = models.TextField(max_length=10_000)

    class Meta:
        ordering = ["kind", "-language"]
        constraints = [models.UniqueConstraint(fields=["kind", "language"], name="one_template_per_letter")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} ({self.get_language_display()})"


class Notice(models.Model):
    """That a letter told of a loan."""

    loan = models.ForeignKey(Loan, models.CASCADE, related_name="notices")
    due_at = models.DateTimeField()
    kind = models.CharField(max_length=15, choices=LetterKind)
    level = models.PositiveSmallIntegerField(default=0)
    mail = models.ForeignKey(Mail, models.SET_NULL, null=True, related_name="notices")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["loan", "due_at", "kind", "level"], name="one_letter_per_occasion"
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} for loan {self.loan_id}"
