from typing import Any

from django.db import connection, models

from common.db.rows import update_row

BEFORE, AFTER = "_stored_before", "_stored_after"  # On an instance that is being saved: its row, by its key.


class SavesOnlyChanges(models.Model):
    """For a model whose row is read and locked before each save, so that only what differs need be sent."""

    class Meta:
        abstract = True

    def _do_update(self: Any, rows: Any, using: Any, key: Any, values: Any, *more: Any) -> Any:
        as_usual = super()._do_update
        if not (before := vars(self).get(BEFORE, {}).get(key)):
            return as_usual(rows, using, key, values, *more)
        if not (sent := [one for one in values if _may_differ(one[2], before[one[0].name])]):
            return True
        changed = {field: value for field, _, value in sent}
        # PostgreSQL alone gives the values back with their types.
        if connection.vendor != "postgresql" or any(
            hasattr(value, "resolve_expression") or field.is_relation for field, value in changed.items()
        ):
            return as_usual(rows, using, key, sent, *more)
        vars(self)[AFTER] = {key: before | update_row(type(self), key, changed)}
        return True


def _may_differ(value: object, stored: object) -> bool:
    """Python finds 1 and true equal in JSON, where they are not."""
    return type(value) is not type(stored) or isinstance(value, dict | list) or value != stored
