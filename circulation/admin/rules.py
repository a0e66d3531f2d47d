from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from circulation.admin.rule_pages import RulePages
from circulation.models import LoanRule, PickupRule
from circulation.models.rules import Scoped
from circulation.ownership import library_of_row
from circulation.rule_warnings import has_lapsed, pickup_warnings, warnings_about
from circulation.rule_wording import fine_of, length_of, listed
from libraries.directory import sublibrary_choices
from libraries.ownership import is_own
from web.admin.base import OperationAdmin
from web.admin.places import OwnSublibraries

_LISTS = ["sublibraries", "item_statuses", "patron_statuses", "process_statuses"]
_GROUPS: dict[str, list[Any]] = {
    "": ["name", "sublibrary", "item_status", "patron_status"],
    "For several at once": [*_LISTS, "source"],
    "Lending": [
        ("period", "period_unit"), "fixed_date", "due_time", "added_minutes", "adjustment", "renewal_limit",
        "loan_limit",
    ],
    "When others wait": [
        "waiting_holds", "waiting_period", "waiting_fixed_date", "waiting_due_time", "waiting_added_minutes",
    ],
    "Fines": [
        "grace_minutes", ("fine_rate", "fine_unit"), "fine_rate_covers", "fine_minimum", "fine_cap",
        "fine_addition", "fines_closed_days", "fines_open_hours_only",
    ],
    "Recalls": ["recall_days", "guaranteed_days", "recall_fine_rate"],
    "Letters and loss": ["overdue_letter_days", "last_letter_declares_lost", "replacement_fee", "handling_fee"],
    "Requests": ["hold_limit", "hold_shelf_days", "photocopy_page_fee"],
}  # fmt: skip
_DESCRIPTIONS = {
    "": "A sublibrary or status matches any if it is empty both here and in the lists below.",
    "For several at once": "Give codes, with commas between.",
}


def _is_own(rule: Scoped | None) -> bool:
    return not rule or is_own(library_of_row({"sublibrary": min(rule.conditions[0], default=None)}))


def _condition(place: int, heading: str) -> Any:
    return admin.display(lambda rule: listed(rule.conditions[place]) or "Any", description=heading)


class BySublibrary(admin.SimpleListFilter):
    title = parameter_name = "sublibrary"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return sublibrary_choices()

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not (code := self.value()):
            return queryset
        return queryset.filter(pk__in=[one.pk for one in queryset if code in (one.conditions[0] or [code])])


class ScopedAdmin(OperationAdmin):
    conditions = [
        _condition(*one)
        for one in enumerate(["Sublibrary", "Item status", "Patron status", "Process status"])
    ]
    list_filter = [BySublibrary]
    readonly_fields = ["source"]
    save_as = True

    def has_change_permission(self, request: HttpRequest, obj: Scoped | None = None) -> bool:
        return super().has_change_permission(request, obj) and _is_own(obj)

    def has_delete_permission(self, request: HttpRequest, obj: Scoped | None = None) -> bool:
        return super().has_delete_permission(request, obj) and _is_own(obj)


@admin.register(PickupRule)
class PickupRuleAdmin(ScopedAdmin):
    list_display = ["position", *ScopedAdmin.conditions, "copy_on_shelf", "pickup_places"]
    fields = ["position", *_LISTS, "on_shelf", "places", "source"]

    def copy_on_shelf(self, rule: PickupRule) -> str:
        return rule.get_on_shelf_display() or "Either"

    def pickup_places(self, rule: PickupRule) -> str:
        return ", ".join(rule.places) or "No hold"

    def save_model(self, request: HttpRequest, obj: PickupRule, form: forms.ModelForm, change: bool) -> None:
        obj.save()
        for sentence in pickup_warnings(obj):
            messages.warning(request, sentence)


@admin.register(LoanRule)
class LoanRuleAdmin(OwnSublibraries, RulePages, ScopedAdmin):
    list_display = ["name", *ScopedAdmin.conditions, "length", "renewals", "fine"]
    search_fields = ["name"]
    change_list_template = "circulation/rule_list.html"
    fieldsets = [
        (title or None, {"fields": names, "description": _DESCRIPTIONS.get(title, "")})
        for title, names in _GROUPS.items()
    ]

    def save_model(self, request: HttpRequest, obj: LoanRule, form: forms.ModelForm, change: bool) -> None:
        obj.save()
        for sentence in warnings_about(obj):
            messages.warning(request, sentence)

    def length(self, rule: LoanRule) -> str:
        return length_of(rule) + " (passed)" * has_lapsed(rule)

    def renewals(self, rule: LoanRule) -> str:
        return "unlimited" if rule.renewal_limit is None else str(rule.renewal_limit)

    def fine(self, rule: LoanRule) -> str:
        return fine_of(rule)
