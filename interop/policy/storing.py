import json
from collections.abc import Sequence
from typing import Any

from django.db.models import Model, QuerySet

from interop.policy.report import Report
from journal.operations import atomic_operation


def replace_rows(
    stored: QuerySet[Any], wanted: Sequence[Model], report: Report, ignoring: tuple[str, ...] = ()
) -> None:
    """A row that is already as wanted is left alone, so that a repeated import changes and logs nothing."""
    options = stored.model._meta
    names = [
        field.attname
        for field in options.concrete_fields
        if not field.primary_key and field.name not in ignoring
    ]

    def content(row: Model) -> str:
        return json.dumps([getattr(row, name) for name in names], default=str)

    missing, outdated = {content(row): row for row in wanted}, []
    for row in stored:
        if not missing.pop(content(row), None):
            outdated.append(row.pk)
    with atomic_operation():
        stored.model.objects.filter(pk__in=outdated).delete()
        stored.model.objects.bulk_create(missing.values(), batch_size=200)
    report.counts[f"{options.verbose_name_plural} added"] += len(missing)
    report.counts[f"{options.verbose_name_plural} removed"] += len(outdated)
