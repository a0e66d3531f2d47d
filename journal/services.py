from django.db.models import Max, Model, QuerySet
from django.utils import timezone

from journal.actors import current_actor
from journal.models import LogCode, SystemEvent, SystemLogEntry
from journal.operations import operation, record
from journal.receivers import subject_key


@operation
def note_system_event(
    event: SystemEvent, sentence: str, subject: str | None = None, patron: str = ""
) -> None:
    """The sentence must not name the patron, so that erasing them can leave it standing."""
    record(SystemLogEntry(event=event, data=sentence, subject=subject, patron=patron))


def note_export(what: str, patron: str = "") -> None:
    note_system_event(SystemEvent.EXPORTED, f"Exported {what}.", what[:200], patron)


def note_view(patron: str) -> None:
    """Once a day for each member of staff and patron."""
    actor = current_actor()
    today = SystemLogEntry.objects.on_days(timezone.localdate(), None)
    if not today.filter(
        patron=patron, staff=actor.name, channel=actor.channel, event=SystemEvent.VIEWED
    ).exists():
        note_system_event(SystemEvent.VIEWED, "Opened the patron's page or history.", "patron", patron)


@operation
def change_code(code: LogCode, *, enabled: bool, texts: dict[str, str]) -> None:
    stored = LogCode.objects.select_for_update().get(pk=code.pk)
    stored.enabled, stored.texts = enabled, {**stored.texts, **texts}
    stored.save()


def history_of(subject: Model) -> QuerySet[SystemLogEntry]:
    """A code can be used again, so it leaves out whatever had this key and was deleted."""
    key = subject_key(type(subject), subject.pk)
    entries = SystemLogEntry.objects.filter(subject_key=key)
    deletions = entries.filter(
        event=SystemEvent.DELETED, subject__istartswith=str(subject._meta.verbose_name)
    )
    return entries.filter(position__gt=deletions.aggregate(last=Max("position", default=0))["last"])
