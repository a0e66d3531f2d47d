"""Version 1 kept a copy's process status and a record's STA field, and acted on neither."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import TextField
from django.db.models.functions import Cast

from catalog.marc.record import Marc
from common.paging import keyset_stream

_COLUMN = "ITEM-PROCESS-STATUS"
_FORBIDDEN = dict.fromkeys(["loanable", "renewable", "requestable", "photocopyable"], False)


def take_process_statuses(apps: Apps, schema_editor: object) -> None:
    """`init` then names those that it knows. Any other is not for loan until staff say so."""
    items, statuses = apps.get_model("catalog", "Item"), apps.get_model("catalog", "ProcessStatus")
    for item in keyset_stream([items.objects.filter(aleph_columns__has_key=_COLUMN)]):
        spelled = item.aleph_columns.pop(_COLUMN)
        code = spelled.strip().upper()[:2]
        if code != spelled:
            item.aleph_columns[_COLUMN] = [spelled, code]
        if code:
            item.process_status = statuses.objects.get_or_create(
                code=code, defaults={"name": code, **_FORBIDDEN}
            )[0]
        item.aleph_columns = item.aleph_columns or None
        item.save(update_fields=["process_status", "aleph_columns"])


def hide_records(apps: Apps, schema_editor: object) -> None:
    """A deleted one is only suppressed, since it may have copies. Every host builds its index again anyway."""
    records = apps.get_model("catalog", "Record").objects
    for record in keyset_stream(
        [records.alias(text=Cast("fields", TextField())).filter(text__contains='"STA"')]
    ):
        marc = Marc(record.leader, record.fields)
        if marc.has_status("SUPPRESSED") or marc.has_status("DELETED"):
            records.filter(pk=record.pk).update(suppressed=True)


class Migration(migrations.Migration):
    dependencies = [("catalog", "0002_version_2")]
    operations = [
        migrations.RunPython(take_process_statuses, migrations.RunPython.noop),
        migrations.RunPython(hide_records, migrations.RunPython.noop),
    ]
