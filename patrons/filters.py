from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet

from journal.services import note_view
from libraries.directory import library_choices
from patrons.identifiers.lookup import history_ids, patron_id_for
from patrons.models import Patron, PatronChange
from web.filters import CodeFilter, LogFilterSet


class PatronFilter(filters.CharFilter):
    """Takes any ID of a patron who exists, and the patron ID of one who does not."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(label="Patron (any ID)", **kwargs)

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        try:
            patron = value and patron_id_for(value, self.parent.request.user)
        except forms.ValidationError:
            return qs.none()
        if not patron:
            return qs
        rows = qs.filter(patron__in=(ids := history_ids(patron)))
        if isinstance(self.parent, LogFilterSet):
            self.parent.looked_up["patron"] = ids
        if self.parent.request.user.limit_to_own(Patron.objects.filter(pk=patron)) or rows.exists():
            self.parent.patron_concerned = patron
            note_view(patron)
        return rows


class PatronLogFilterSet(LogFilterSet):
    code_filter = "type"

    patron = PatronFilter()
    library = filters.ChoiceFilter(
        "active_library", choices=library_choices, label="Library", empty_label="Any"
    )
    type = CodeFilter(PatronChange, digits=3, label="Types")

    def wanted(self) -> dict[str, Any]:
        library = self.form.cleaned_data.get("library")
        return super().wanted() | ({"active_library": [library]} if library else {})
