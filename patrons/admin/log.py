from operator import attrgetter

from django.contrib import admin
from django.http import HttpRequest

from patrons.filters import PatronLogFilterSet
from patrons.models import Patron, PatronLogEntry
from web.admin.base import EntryAdmin
from web.site import Shortcut, shortcuts

shortcuts.append(
    Shortcut(40, "Patron log", "admin:patrons_patronlogentry_changelist", "patrons.view_patronlogentry")
)


def _side(entry: PatronLogEntry, side: str) -> str:
    return "; ".join(
        f"{name}: {change[side]}" for name, change in entry.changes.items() if change[side] is not None
    )


@admin.register(PatronLogEntry)
class PatronLogAdmin(EntryAdmin):
    filterset_class = PatronLogFilterSet
    list_template = "patrons/log.html"
    columns = []
    export_columns = [
        ("Sequence", attrgetter("sequence")),
        ("When", attrgetter("at")),
        ("Patron", attrgetter("patron")),
        ("Type", attrgetter("type")),
        ("Text", attrgetter("text")),
        ("Record", attrgetter("record_label")),
        ("Before", lambda entry: _side(entry, "old")),
        ("After", lambda entry: _side(entry, "new")),
        ("Staff", attrgetter("staff")),
        ("Workstation", attrgetter("workstation")),
        ("Address", attrgetter("address")),
        ("User library", attrgetter("user_library")),
        ("Active library", attrgetter("active_library")),
        ("Imported", attrgetter("imported")),
        ("Channel", attrgetter("channel")),
        ("Started by", attrgetter("started_by")),
    ]

    def list_context(self, request: HttpRequest, entries: list[PatronLogEntry]) -> dict[str, object]:
        named = (
            entries[0].patron if entries and request.GET.get("patron") and not entries[0].anonymised else ""
        )
        return {"deleted_patron": named if named and not Patron.objects.filter(pk=named).exists() else ""}
