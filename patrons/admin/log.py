from operator import attrgetter

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern

from common.forms import posted
from journal.services import note_view
from patrons.admin.forms import patron_page
from patrons.filters import PatronLogFilterSet
from patrons.models import MergedPatron, Patron, PatronLogEntry
from patrons.putting_back import permission_for, put_back_one
from web.admin.entries import EntryAdmin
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
        return {
            "deleted_patron": named
            if named
            and not (
                Patron.objects.filter(pk=named)
                or MergedPatron.objects.filter(former=named, patron__in=Patron.objects.values("pk"))
            )
            else ""
        }

    def get_urls(self) -> list[URLPattern]:
        page = self.page_url(
            "<int:pk>/put-back/",
            self.put_back_view,
            "patrons_patronlogentry_put_back",
            "patrons.change_patron",
        )
        return [page, *super().get_urls()]

    def put_back_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        entry = self.viewed_object(request, pk)
        if not request.user.has_perm(permission_for(entry)):
            raise PermissionDenied

        def act() -> HttpResponse:
            remarks = put_back_one(entry)
            (messages.warning if remarks else messages.success)(
                request, " ".join(["The change is put back.", *remarks])
            )
            return redirect(patron_page(entry.patron))

        note_view(entry.patron)
        form = forms.Form(posted(request))
        return self.form_page(
            request,
            "Put back this change",
            form,
            act,
            template="patrons/log_put_back.html",
            entries=[entry],
            back=patron_page(entry.patron),
        )
