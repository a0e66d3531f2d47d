from typing import Any

import django_filters as filters

from journal.models import SystemEvent
from patrons.filters import PatronFilter
from web.filters import LogFilterSet


class SystemLogFilterSet(LogFilterSet):
    event = filters.ChoiceFilter(choices=SystemEvent.choices, label="Event", empty_label="Any")
    subject = filters.CharFilter(lookup_expr="icontains", label="Subject contains")
    patron = PatronFilter()

    def wanted(self) -> dict[str, Any]:
        event = self.form.cleaned_data.get("event")
        return super().wanted() | ({"event": [event]} if event else {})
