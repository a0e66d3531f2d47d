"""Questions about a queryset that only its undocumented `query` can answer."""

from django.db.models import Model, QuerySet


def is_sliced(rows: QuerySet[Model]) -> bool:
    return rows.query.is_sliced


def has_annotations(rows: QuerySet[Model]) -> bool:
    return bool(rows.query.annotations)
