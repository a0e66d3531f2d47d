from operator import attrgetter

import django_filters as filters
from django.contrib import admin

from journal.models import SystemEvent, SystemLogEntry
from web.admin.base import EntryAdmin
from web.filters import LogFilterSet


class SystemLogFilterSet(LogFilterSet):
    event = filters.ChoiceFilter(choices=SystemEvent.choices, label="Event", empty_label="Any")


@admin.register(SystemLogEntry)
class SystemLogAdmin(EntryAdmin):
    filterset_class = SystemLogFilterSet
    columns = export_columns = [
        ("When", attrgetter("at")),
        ("Event", attrgetter("text")),
        ("Details", attrgetter("data")),
        ("Staff", attrgetter("staff")),
        ("Workstation", attrgetter("workstation")),
    ]
