"""The sealed starting point of rows, or of columns, that were there before they were sealed."""

from collections.abc import Collection, Iterator

from django.db import connection
from django.db.models import Model

from common.batches import batched
from common.db.rows import Key, Row, read_page, read_rows
from journal.models import SystemEvent, SystemLogEntry
from journal.operations import atomic_operation, flush, record, record_seals
from journal.row_seals import sealer
from journal.seals import Keyring
from journal.tracking import TRACKED, sealed_columns, with_lists

_PAGE = 2000


def sealed_models() -> list[type[Model]]:
    return [model for model in TRACKED if sealed_columns(model)]


def sound_entries(event: SystemEvent) -> list[SystemLogEntry]:
    keyring = Keyring.load()
    entries = SystemLogEntry.objects.filter(event=event).order_by("position")
    return [entry for entry in entries if keyring.matches(entry.seal, entry.sealed_content())]


def columns_under_seal() -> dict[str, tuple[str, ...]]:
    """By table. The system log says so, since any other place could be emptied to get a new start."""
    return {
        table: tuple(change["new"])
        for entry in sound_entries(SystemEvent.BASELINE)
        for table, change in (entry.changes or {}).items()
    }


def _readable(model: type[Model], key: Key) -> Row:
    try:
        return read_rows(model, [key])[key]
    except (ValueError, TypeError, AttributeError):
        return {"pk": key}


def pages_of(model: type[Model]) -> Iterator[dict[Key, Row]]:
    after = None
    while True:
        try:
            rows = read_page(model, after, _PAGE)
        except (ValueError, TypeError, AttributeError):
            # SQLite stores anything in any column. A row that cannot be read matches no seal.
            keys = model._base_manager.order_by("pk").values_list("pk", flat=True)
            rows = {
                key: _readable(model, key)
                for key in (keys if after is None else keys.filter(pk__gt=after))[:_PAGE]
            }
        if rows:
            yield with_lists(model, rows)
        if len(rows) < _PAGE:
            return
        after = next(reversed(rows))


def seals_of(table: str, keys: Collection[Key]) -> dict[str, int]:
    """In SQL, because the ORM would take longer than the reading. SQLite lets a seal be text, which is none."""
    seals = {}
    with connection.cursor() as cursor:
        for batch in batched(map(str, keys), _PAGE):
            marks = ", ".join(["%s"] * len(batch))
            cursor.execute(
                f'SELECT "key", seal FROM journal_rowseal WHERE "table" = %s AND "key" IN ({marks})',
                [table, *batch],
            )
            seals.update({key: seal for key, seal in cursor.fetchall() if isinstance(seal, int)})
    return seals


def seal_unsealed_rows(model: type[Model]) -> None:
    """A row that has a seal keeps it, in case it is only the starting point's entry that was lost."""
    table, columns, number = model._meta.db_table, sealed_columns(model), sealer().number
    for rows in pages_of(model):
        sealed = seals_of(table, rows)
        with atomic_operation(savepoint=False):
            record_seals(
                {
                    (table, str(key)): number(table, rows[key], columns)
                    for key in rows
                    if str(key) not in sealed
                }
            )
            flush()


def seal_new_columns() -> None:
    """After a migration. Only the difference is added, so an upgrade hides no earlier tampering."""
    known, number, changes = columns_under_seal(), sealer().number, {}
    with atomic_operation():
        for model in sealed_models():
            table, columns = model._meta.db_table, sealed_columns(model)
            if (before := known.get(table)) == columns:
                continue
            changes[table] = {"old": before and list(before), "new": list(columns)}
            if not before:
                seal_unsealed_rows(model)
                continue
            for rows in pages_of(model):
                record_seals(
                    {
                        (table, str(key)): number(table, row, columns) - number(table, row, before)
                        for key, row in rows.items()
                    }
                )
                flush()
        if changes:
            sentence = f"The rows of {len(changes)} tables are sealed as they stand."
            record(SystemLogEntry(event=SystemEvent.BASELINE, data=sentence, changes=changes))
