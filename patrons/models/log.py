from django.db import models
from django.utils.translation import gettext_lazy as _

from journal.models import LogEntry
from journal.models.traits import traits_index


class PatronChange(models.TextChoices):
    GLOBAL_UPDATED = "001", _("Patron details updated")
    GLOBAL_BLOCKS = "002", _("Global blocks updated")
    LOCAL_UPDATED = "003", _("Local record updated")
    LOCAL_BLOCKS = "004", _("Local blocks updated")
    LOCAL_PRIVILEGES = "005", _("Privileges updated")
    ADDRESS_UPDATED = "006", _("Address updated")
    ID_UPDATED = "007", _("ID updated")
    GLOBAL_DELETED = "010", _("Patron deleted")
    LOCAL_DELETED = "011", _("Local record deleted")
    ADDRESS_DELETED = "012", _("Address deleted")
    ID_DELETED = "013", _("ID deleted")
    GLOBAL_CREATED = "020", _("Patron created")
    LOCAL_CREATED = "021", _("Local record created")
    ADDRESS_CREATED = "022", _("Address created")
    ID_CREATED = "023", _("ID created")


_TRAITS = ("staff", "active_library", "type", "started_by", "out_of_day")


class PatronLogEntry(LogEntry):
    """Z307: one change to one of a patron's records."""

    CODE_FIELD = "type"
    CODES = PatronChange
    SEALED_FIELDS = (*LogEntry.SEALED_FIELDS, "type", "record", "record_label", "changes")
    TRAITS = (_TRAITS,)

    type = models.CharField(max_length=3)
    record = models.CharField(max_length=20, blank=True, help_text="The key of the row that changed.")
    record_label = models.CharField(
        max_length=50, blank=True, help_text="Which address, local record or ID type."
    )
    changes = models.JSONField(default=dict, help_text="{field: {old, new}}")

    class Meta(LogEntry.Meta):
        db_table = "z307"
        verbose_name = "patron log entry"
        verbose_name_plural = "patron log (Z307)"
        indexes = [
            *LogEntry.Meta.indexes,
            *(
                models.Index(fields=[name, "sequence"], name=f"z307_{name}")
                for name in ("patron", "type", "staff")
            ),
            traits_index("z307_traits", _TRAITS),
            models.Index(fields=["run", "sequence"], condition=models.Q(run__isnull=False), name="z307_run"),
        ]

    @property
    def has_values(self) -> bool:
        """Whether it tells enough to be put back by itself."""
        is_whole = self.type in (PatronChange.GLOBAL_CREATED, PatronChange.GLOBAL_DELETED)
        return not (self.imported or self.anonymised or is_whole or set(self.changes) <= {"verification"})
