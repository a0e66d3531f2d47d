from typing import Any

from django.contrib import admin, messages
from django.db.models import ForeignKey, QuerySet
from django.forms import ModelChoiceField
from django.http import HttpRequest

from libraries.models import CalendarDate, Library, OpeningHours, Sublibrary
from web.admin.base import PICKERS, OperationAdmin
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


class CalendarInline(admin.TabularInline):
    classes = ["calendar-rows"]
    formfield_overrides = PICKERS


class OpeningHoursInline(CalendarInline):
    model = OpeningHours
    verbose_name_plural = "Weekly hours (delete a day to close it)"
    extra = max_num = 7


class CalendarDateInline(CalendarInline):
    model = CalendarDate
    verbose_name_plural = "Special dates (a date without hours is closed)"
    extra = 1


@admin.register(Sublibrary)
class SublibraryAdmin(CodedAdmin):
    list_display = ["code", "name", "library", "open_on"]
    fieldsets = [
        (None, {"fields": ["code", "name", "library"]}),
        ("Policy from Aleph", {"fields": ["own_rules_only", "patron_records"], "classes": ["collapse"]}),
    ]
    inlines = [OpeningHoursInline, CalendarDateInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Sublibrary]:
        return staff_of(request).limit_to_own(super().get_queryset(request), "library")

    def open_on(self, place: Sublibrary) -> str:
        days = OpeningHours.objects.filter(sublibrary=place).order_by("weekday")
        return ", ".join(one.get_weekday_display()[:3] for one in days) or "No day"

    def get_formset_kwargs(self, request: HttpRequest, obj: Any, inline: Any, prefix: str) -> dict[str, Any]:
        """A row for each day of the week, to fill in or to leave empty."""
        options = super().get_formset_kwargs(request, obj, inline, prefix)
        if inline.model is OpeningHours:
            taken = set(OpeningHours.objects.filter(sublibrary=obj.pk).values_list("weekday", flat=True))
            options["initial"] = [{"weekday": day} for day in range(7) if day not in taken]
        return options

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if not OpeningHours.objects.filter(sublibrary=form.instance).exists():
            messages.warning(
                request, f"{form.instance.name} has no opening hours, so the OPAC shows it as closed."
            )
