from operator import attrgetter
from typing import Any

from django.contrib import admin
from django.forms.utils import pretty_name
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from circulation.admin.base import story_of
from circulation.filters import CirculationLogFilterSet
from circulation.models import Charge, CirculationLogEntry, Hold, Loan
from web.admin.entries import Column, EntryAdmin
from web.requests import staff_of
from web.site import Shortcut, shortcuts

_PERMISSION = "circulation.view_circulationlogentry"
_SUBJECTS: dict[str, Any] = {"loan": Loan, "charge": Charge, "hold": Hold}
_EXPORTED = (
    "sequence", "at", "patron", "action", "text", "data", "loan", "charge", "hold", "item", "doc_number",
    "item_sequence", "sublibrary", "staff", "workstation", "override", "imported", "channel", "started_by",
)  # fmt: skip
_DETAILS = (
    "amount", "method", "outstanding", "due_at", "old_due_at", "returned_at", "old_returned_at", "patron_status",
    "item_status", "collection",
)  # fmt: skip


def _detail(name: str) -> Column:
    return pretty_name(name), lambda entry: (entry.details or {}).get(name)


shortcuts.append(Shortcut(30, "Logger", "admin:circulation_circulationlogentry_changelist", _PERMISSION))


@admin.register(CirculationLogEntry)
class LoggerAdmin(EntryAdmin):
    filterset_class = CirculationLogFilterSet
    list_template = "circulation/logger.html"
    columns = []
    export_columns = [
        *(("When" if name == "at" else pretty_name(name), attrgetter(name)) for name in _EXPORTED),
        *map(_detail, _DETAILS),
    ]

    def get_urls(self) -> list[Any]:
        story = self.page_url(
            "story/<slug:kind>/<int:number>/", self.story_view, "circulation_story", _PERMISSION
        )
        return [story, *super().get_urls()]

    def story_view(self, request: HttpRequest, kind: str, number: int) -> HttpResponse:
        """Entries outlive their loan or charge, and imported ones may never have had one here."""
        if kind not in _SUBJECTS:
            raise Http404
        subjects = staff_of(request).limit_to_own(_SUBJECTS[kind].objects.filter(pk=number))
        if request.user.has_perm(f"circulation.view_{kind}") and subjects.exists():
            return redirect(f"admin:circulation_{kind}_change", number)
        if not (entries := story_of(request, **{kind: number})):
            raise Http404
        return self.render_page(
            request, "circulation/story.html", f"{kind.capitalize()} {number}", entries=entries
        )
