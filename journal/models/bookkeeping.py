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
