"""SQLite stores anything in any column, and Django reads a time that it cannot parse as none.

So `ended_at = 'x'` would close a loan for every query, and still match the seal of an open one.
"""

from collections.abc import Collection

from django.db import connection
from django.db.models import Model

from common.db.rows import Key

_DATE, _TIME = "dddd-dd-dd", "dd:dd:dd"
_FORMS = {
    "DateField": [_DATE],
    "TimeField": [_TIME, f"{_TIME}.dddddd"],
    "DateTimeField": [f"{_DATE} {_TIME}", f"{_DATE} {_TIME}.dddddd"],
    "BooleanField": ["[01]"],
}


def malformed_keys(model: type[Model], among: Collection[Key] | None = None) -> list[Key]:
    tests = [
        " AND ".join(f"\"{field.column}\" NOT GLOB '{form.replace('d', '[0-9]')}'" for form in forms)
        for field in model._meta.concrete_fields
        if (forms := _FORMS.get(field.get_internal_type()))
    ]
    if connection.vendor != "sqlite" or not tests:
        return []
    key = f'"{model._meta.pk.column}"'
    only = "" if among is None else f" AND {key} IN ({', '.join(['%s'] * len(among))})"
    with connection.cursor() as cursor:
        cursor.execute(
            f'SELECT {key} FROM "{model._meta.db_table}" WHERE ({" OR ".join(tests)}){only}',
            list(among or ()),
        )
        return [found for (found,) in cursor.fetchall()]
