from django.conf import settings
from django.db import models


class Head(models.Model):
    """The last numbers that a log gave out. Its row lock puts the log's writers in order."""

    log = models.CharField(primary_key=True, max_length=40)
    position = models.BigIntegerField(default=0)
    sequence = models.BigIntegerField(default=0)
    link = models.BigIntegerField(default=0)
    previous_link = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.log} at {self.position}"


class LogCode(models.Model):
    """A code's switch and texts: a line of Aleph's tab_patron_log.lng or tab_circ_log.lng."""

    log = models.CharField(max_length=40)
    code = models.CharField(max_length=3)
    enabled = models.BooleanField("logged", default=True)
    texts = models.JSONField(default=dict, help_text="By language.")

    class Meta:
        ordering = ["log", "code"]
        constraints = [models.UniqueConstraint(fields=["log", "code"], name="one_row_per_log_code")]

    def __str__(self) -> str:
        return f"{self.log.upper()} {self.code} {self.texts.get(settings.LANGUAGE_CODE, '')}"


class RewritePermit(models.Model):
    """The triggers let a transaction change a log only while it holds one of these. None is ever committed."""

    def __str__(self) -> str:
        return "permit to rewrite a log"


class PurgedRange(models.Model):
    """A sealed receipt for positions that retention removed. A gap without one is a finding."""

    log = models.CharField(max_length=40)
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    previous_link = models.BigIntegerField(help_text="Of the first entry.")
    link = models.BigIntegerField(help_text="Of the last entry.")
    seal = models.CharField(max_length=41)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["log", "first"], name="purged_from_once"),
            models.UniqueConstraint(fields=["log", "last"], name="purged_until_once"),
        ]

    def __str__(self) -> str:
        return f"{self.log} {self.first}-{self.last}"

    def sealed_content(self) -> tuple[object, ...]:
        return ("purged", self.log, self.first, self.last, self.previous_link, self.link)


class RowSeal(models.Model):
    """What a live row should add up to. See `journal.row_seals`."""

    table = models.CharField(max_length=60)
    key = models.CharField(max_length=40)
    seal = models.BigIntegerField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["table", "key"], name="one_seal_per_row")]

    def __str__(self) -> str:
        return f"{self.table} {self.key}"
