from django.db import models

from journal.models.entries import LogEntry
from journal.models.traits import traits_index


class SystemEvent(models.TextChoices):
    CREATED = "create", "Created"
    CHANGED = "change", "Changed"
    DELETED = "delete", "Deleted"
    CODE_CHANGED = "code", "Log code changed"
    RETENTION_CHANGED = "retention", "Retention changed"
    SIGNED_IN = "sign-in", "Signed in"
    SIGN_IN_FAILED = "sign-in-failed", "Sign-in failed"
    VIEWED = "view", "Patron looked at"
    IMPORTED = "import", "File imported"
    EXPORTED = "export", "Exported"
    BACKED_UP = "backup", "Backed up"
    RESTORED = "restore", "Restored"
    RUN_STARTED = "run", "Job started"
    RUN_STOPPED = "stop", "Job stopped"
    KEY_ROTATED = "key", "Seal key rotated"
    BASELINE = "baseline", "Rows sealed as they stood"
    CHECKPOINT = "checkpoint", "First checkpoint written"
    ACCEPTED = "accept", "Finding accepted"
    ANONYMISED = "anonymise", "Entries anonymised"
    PURGED = "purge", "Entries purged"
    ERASED = "erase", "Patron erased"
    MERGED = "merge", "Patrons merged"
    ID_RETIRED = "retire", "Former patron renumbered"


# Verifying rests on these, so they are never purged.
PERMANENT_EVENTS = (SystemEvent.BASELINE, SystemEvent.CHECKPOINT, SystemEvent.ACCEPTED)
_TRAITS = ("staff", "event", "started_by", "out_of_day")


class SystemLogEntry(LogEntry):
    """Whatever is neither a change to a patron nor circulation. It is sealed too, and cannot be switched off."""

    CODE_FIELD = "event"
    CODES = SystemEvent
    SWITCHABLE = False
    SEALED_FIELDS = (*LogEntry.SEALED_FIELDS, "event", "data")
    LATER_FIELDS = (*LogEntry.LATER_FIELDS, "subject", "subject_key", "changes")
    TRAITS = (_TRAITS,)

    event = models.CharField(max_length=20, choices=SystemEvent)
    data = models.TextField()
    subject = models.CharField(max_length=200, null=True, blank=True, help_text="What it is about, in words.")
    subject_key = models.CharField(
        max_length=100, null=True, blank=True, help_text="Such as catalog.item:12."
    )
    changes = models.JSONField(null=True, blank=True, help_text="{field: {old, new}}")

    class Meta(LogEntry.Meta):
        verbose_name_plural = "system log"
        permissions = [("accept_finding", "Can accept a finding of verify_logs")]
        indexes = [
            *LogEntry.Meta.indexes,
            *(
                models.Index(fields=[name, "sequence"], name=f"system_{name}")
                for name in ("event", "staff", "patron", "subject_key")
            ),
            traits_index("system_traits", _TRAITS),
            models.Index(
                fields=["run", "sequence"], condition=models.Q(run__isnull=False), name="system_run"
            ),
        ]
