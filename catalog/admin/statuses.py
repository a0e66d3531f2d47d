from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from catalog.models import DAMAGED, MISSING, Collection, ItemStatus, LocalStatus, ProcessStatus
from catalog.models.statuses import FLAGS
from web.admin.base import OperationAdmin
from web.admin.places import CodedAdmin, OwnSublibraries
from web.requests import staff_of


@admin.register(ItemStatus)
class ItemStatusAdmin(CodedAdmin):
    fields = ["code", "name", *FLAGS]
    list_display = ["code", "name", *FLAGS]


@admin.register(ProcessStatus)
class ProcessStatusAdmin(CodedAdmin):
    fields = ["code", "name", *FLAGS, "decides_alone", "means_missing"]
    list_display = ["code", "name", *FLAGS, "means_missing"]
    actions = None

    def get_readonly_fields(self, request: HttpRequest, obj: ProcessStatus | None = None) -> list[str]:
        fixed = ["means_missing"] if obj and obj.code == MISSING else []
        return [*super().get_readonly_fields(request, obj), *fixed]

    def has_delete_permission(self, request: HttpRequest, obj: ProcessStatus | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.code in (MISSING, DAMAGED))


@admin.register(LocalStatus)
class LocalStatusAdmin(OwnSublibraries, OperationAdmin):
    fields = ["sublibrary", "item_status", "process_status", "name", *FLAGS, "decides_alone", "source"]
    readonly_fields = ["source"]
    list_display = ["sublibrary", "item_status", "process_status", "name", *FLAGS]
    list_select_related = ["sublibrary", "item_status", "process_status"]
    list_filter = ["sublibrary"]
    empty_value_display = "Any"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Model]:
        return staff_of(request).limit_to_own(super().get_queryset(request), "sublibrary__library")


@admin.register(Collection)
class CollectionAdmin(OperationAdmin):
    fields = ["code", "name", "sublibrary"]
    list_display = ["code", "name", "sublibrary"]
    list_filter = ["sublibrary"]
    search_fields = ["code", "name"]
    empty_value_display = "Any"
