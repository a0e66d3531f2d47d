"""The list of patrons, with its search and its actions."""

from operator import attrgetter
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from patrons import services
from patrons.duplicates import awaiting_check
from patrons.identifiers.lookup import search_patrons
from patrons.models import Patron
from patrons.models.records import BLOCK_FIELDS
from web.admin.base import OperationAdmin
from web.requests import staff_of


class StateFilter(admin.SimpleListFilter):
    title = parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
        return [("to-check", "Self-registered, to check")]

    def queryset(self, request: HttpRequest, patrons: QuerySet[Patron]) -> QuerySet[Patron]:
        return patrons & awaiting_check() if self.value() else patrons


class PatronList(OperationAdmin):
    list_display = ["name", "id", "barcode", "email", "expires", "blocked", "user_library"]
    ordering = ["name_key", "id"]
    search_fields = ["name"]
    search_help_text = "Any ID, a name or an e-mail address."
    show_full_result_count = False
    list_per_page = 50
    list_filter = [StateFilter]
    list_export = {
        "ID": attrgetter("pk"),
        **{name.capitalize(): attrgetter(name) for name in ("name", "barcode", "email")},
        "Status": lambda patron: getattr(services.main_local_record(patron), "status_id", ""),
        "Expires": lambda patron: getattr(services.main_local_record(patron), "expires_on", ""),
    }
    actions = ["extend_registration", "lift_blocks"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Patron]:
        patrons = super().get_queryset(request).prefetch_related("identifiers", "addresses", "local_records")
        return staff_of(request).limit_to_own(patrons)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        return search_patrons(queryset, search_term) if search_term.strip() else queryset, False

    def expires(self, patron: Patron) -> str:
        record = services.main_local_record(patron)
        return str((record and record.expires_on) or "")

    def blocked(self, patron: Patron) -> str:
        return "Blocked" if patron.blocks or any(one.blocks for one in patron.local_records.all()) else ""

    @admin.action(description="Extend the registration from today", permissions=["change"])
    def extend_registration(self, request: HttpRequest, queryset: QuerySet[Patron]) -> None:
        for patron in queryset:
            if (record := services.main_local_record(patron)) and record.expires_on:
                fresh = services.new_local_record(
                    patron, status_id=record.status_id, sublibrary=record.sublibrary
                ).expires_on
                services.change(record, expires_on=max(fresh or record.expires_on, record.expires_on))
        messages.success(request, "The registrations are extended.")

    @admin.action(description="Lift the blocks in every library", permissions=["change"])
    def lift_blocks(self, request: HttpRequest, queryset: QuerySet[Patron]) -> None:
        queryset.update(**dict.fromkeys(BLOCK_FIELDS, ""))
        messages.success(request, "The global blocks are lifted.")
