from typing import Any

from django.contrib import admin
from django.db.models import ForeignKey, QuerySet
from django.forms import ModelChoiceField
from django.http import HttpRequest

from libraries.models import CalendarDate, Library, OpeningHours, Sublibrary
from web.admin.base import OperationAdmin
from web.requests import staff_of


class CodedAdmin(OperationAdmin):
    """For a model whose key is a code that other rows repeat, so it is set once."""

    list_display = ["code", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [*self.readonly_fields, *(["code"] if obj else [])]


class OwnSublibraries(admin.ModelAdmin):
    """Offers only the sublibraries of the user's own libraries."""

    def formfield_for_foreignkey(
        self, db_field: ForeignKey, request: HttpRequest, **kwargs: Any
    ) -> ModelChoiceField | None:
        if db_field.related_model is Sublibrary:
            kwargs["queryset"] = staff_of(request).limit_to_own(Sublibrary.objects.all(), "library")
        return super().formfield_for_foreignkey(db_field, request, **kwargs)


@admin.register(Library)
class LibraryAdmin(CodedAdmin):
    list_display = ["code", "name", "kind", "self_registration"]


class OpeningHoursInline(admin.TabularInline):
    model = OpeningHours
    extra = 0
    max_num = 7


class CalendarDateInline(admin.TabularInline):
    model = CalendarDate
    extra = 1


@admin.register(Sublibrary)
class SublibraryAdmin(CodedAdmin):
    list_display = ["code", "name", "library"]
    fields = ["code", "name", "library"]
    inlines = [OpeningHoursInline, CalendarDateInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Sublibrary]:
        return staff_of(request).limit_to_own(super().get_queryset(request), "library")
