from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet

from libraries.directory import library_choices
from patrons.identifiers.lookup import patron_id_for
from patrons.models import PatronChange
from web.filters import CodeFilter, LogFilterSet


class PatronFilter(filters.CharFilter):
    """Takes any ID of a patron who exists, and the patron ID of one who does not."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(label="Patron (any ID)", **kwargs)

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        try:
            return super().filter(qs, value and patron_id_for(value, self.parent.request.user))
        except forms.ValidationError:
            return qs.none()


class PatronLogFilterSet(LogFilterSet):
    code_filter = "type"

    patron = PatronFilter()
    library = filters.ChoiceFilter(
        "active_library", choices=library_choices, label="Library", empty_label="Any"
    )
    type = CodeFilter(PatronChange, digits=3, label="Types")
