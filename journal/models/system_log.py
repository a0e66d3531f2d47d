from django.db import models

from journal.models.entries import LogEntry


class SystemEvent(models.TextChoices):
    CODE_CHANGED = "code", "Log code changed"
    KEY_ROTATED = "key", "Seal key rotated"
    IMPORTED = "import", "Table imported"
    RETENTION_CHANGED = "retention", "Retention changed"
    ANONYMISED = "anonymise", "Entries anonymised"
    PURGED = "purge", "Entries purged"
    ERASED = "erase", "Patron erased"


class SystemLogEntry(LogEntry):
    """What was done to the logs themselves. It is sealed like them, and cannot be switched off."""

    CODE_FIELD = "event"
    CODES = SystemEvent
    SWITCHABLE = False
    SEALED_FIELDS = (*LogEntry.SEALED_FIELDS, "event", "data")

    event = models.CharField(max_length=10, choices=SystemEvent)
    data = models.TextField()

    class Meta(LogEntry.Meta):
        verbose_name_plural = "system log"
