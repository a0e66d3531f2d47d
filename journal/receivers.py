"""Writes the system log's entries for tracked rows."""

from datetime import date, datetime, time

from django.db.models import Model
from django.dispatch import receiver
from django.utils import timezone

from common.db.bulk import build
from common.db.rows import Row
from common.money import MoneyField, format_money
from journal.models import LogCode, SystemEvent, SystemLogEntry
from journal.operations import record
from journal.tracking import TRACKED, RowChange, Tracking, news_among, rows_changed, track

SECRET_HIDDEN, SECRET_CHANGED = "(hidden)", "(changed)"
_LONGEST_WHOLE_LIST = 10

track(LogCode, Tracking(in_system_log=True))


def subject_key(model: type[Model], key: object) -> str:
    return f"{model._meta.label_lower}:{key}"


def _shown(instance: Model, name: str, value: object) -> object:
    """A model can say more of a field with a method `logged_NAME`."""
    if value is None:
        return None
    if special := getattr(instance, f"logged_{name}", None):
        return special()
    if name in TRACKED[type(instance)].secrets:
        return SECRET_HIDDEN if value else ""
    if isinstance(value, date | time):
        return (timezone.localtime(value) if isinstance(value, datetime) else value).isoformat()
    is_money = isinstance(value, int) and isinstance(instance._meta.get_field(name), MoneyField)
    return format_money(value) if is_money and isinstance(value, int) else value


def _instance(model: type[Model], row: Row) -> Model:
    return build(model, {field.attname: row[field.name] for field in model._meta.concrete_fields})


def _changes(model: type[Model], change: RowChange) -> dict[str, dict[str, object]]:
    tracking, changes = TRACKED[model], {}
    left_out = {"pk", "id", *tracking.bookkeeping, *tracking.volatile}
    sides = [(row, _instance(model, row) if row else None) for row in change]
    for name in (name for name in change.row if name not in left_out and change.differs(name)):
        old, new = (
            _shown(instance, name, row[name]) if row and instance else None for row, instance in sides
        )
        if isinstance(old, list) and isinstance(new, list) and max(len(old), len(new)) > _LONGEST_WHOLE_LIST:
            old, new = [one for one in old if one not in new], [one for one in new if one not in old]
        if change.edits(name) or (new if change.after else old) not in (None, "", []):
            changes[name] = {
                "old": old,
                "new": SECRET_CHANGED if old and new and name in tracking.secrets else new,
            }
    return changes


def _entry(model: type[Model], change: RowChange) -> SystemLogEntry | None:
    instance, tracking = _instance(model, change.row), TRACKED[model]
    if not getattr(instance, "is_logged", True) or not (changes := _changes(model, change)):
        return None
    event = (
        SystemEvent.CHANGED if all(change) else SystemEvent.CREATED if change.after else SystemEvent.DELETED
    )
    subject, key = f"{model._meta.verbose_name} {instance}"[:200], subject_key(model, instance.pk)
    if tracking.part_of:
        whole = model._meta.get_field(tracking.part_of).related_model
        assert isinstance(whole, type)
        subject, key = (
            f"{subject} of {change.row[tracking.part_of]}",
            subject_key(whole, change.row[tracking.part_of]),
        )
    return SystemLogEntry(
        event=SystemEvent.CODE_CHANGED if model is LogCode else getattr(model, "SYSTEM_EVENT", event),
        data=f"{event.label} the {subject}.",
        subject=subject,
        subject_key=key,
        changes=changes,
    )


@receiver(rows_changed)
def write_entries(sender: type[Model], changes: list[RowChange], **kwargs: object) -> None:
    if TRACKED[sender].in_system_log:
        record(*filter(None, (_entry(sender, change) for change in news_among(changes))))
