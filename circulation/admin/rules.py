from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from catalog.models import ItemStatus
from circulation.models import LoanRule
from circulation.ownership import library_of_row
from circulation.policy import circulation_policy
from circulation.rule_warnings import has_lapsed, warnings_about
from circulation.rules.dates import due_date
from common.money import format_money
from libraries.models import Sublibrary
from libraries.ownership import is_own
from patrons.models import PatronStatus
from web.admin.base import OperationAdmin
from web.admin.places import OwnSublibraries

_PARTS = ("sublibrary", "item status", "patron status")


class CaseForm(forms.Form):
    sublibrary = forms.ModelChoiceField(Sublibrary.objects.all(), empty_label=None)
    item_status = forms.ModelChoiceField(ItemStatus.objects.all(), empty_label=None)
    patron_status = forms.ModelChoiceField(PatronStatus.objects.all(), empty_label=None)


def _verdict(rule: LoanRule, case: list[str], winner: LoanRule | None) -> str:
    pairs = list(zip(_PARTS, rule.scope, case, strict=True))
    if wrong := [f"{part} {own}" for part, own, given in pairs if own not in (None, given)]:
        return f"Does not match: it is for {' and '.join(wrong)}."
    matched = " and ".join(part for part, own, _ in pairs if own)
    reason = f"it matches by {matched}" if matched else "it matches any loan"
    return (
        f"Applies: {reason}, and no rule that matches is more specific."
        if rule == winner
        else f"Less specific: {reason}."
    )


def _is_own(rule: LoanRule | None) -> bool:
    return not rule or is_own(library_of_row({"sublibrary": rule.sublibrary_id}))


@admin.register(LoanRule)
class LoanRuleAdmin(OwnSublibraries, OperationAdmin):
    list_display = ["name", "sublibrary", "item_status", "patron_status", "length", "renewal_limit", "fine"]
    empty_value_display = "Any"
    change_list_template = "circulation/rule_list.html"
    save_as = True
    fieldsets = [
        (
            None,
            {
                "fields": ["name", "sublibrary", "item_status", "patron_status"],
                "description": "A sublibrary or status that is left empty matches any.",
            },
        ),
        (
            "Lending",
            {"fields": [("period", "period_unit"), "fixed_date", "due_time", "renewal_limit", "loan_limit"]},
        ),
        (
            "Fines",
            {
                "fields": [
                    "grace_minutes",
                    ("fine_rate", "fine_unit"),
                    "fine_minimum",
                    "fine_cap",
                    "fines_closed_days",
                ]
            },
        ),
        ("Recalls", {"fields": ["recall_days", "guaranteed_days", "recall_fine_rate"]}),
        (
            "Letters and loss",
            {
                "fields": [
                    "overdue_letter_days",
                    "last_letter_declares_lost",
                    "replacement_fee",
                    "handling_fee",
                ]
            },
        ),
        ("Requests", {"fields": ["hold_shelf_days", "photocopy_page_fee"]}),
    ]

    def has_change_permission(self, request: HttpRequest, obj: LoanRule | None = None) -> bool:
        return super().has_change_permission(request, obj) and _is_own(obj)

    def has_delete_permission(self, request: HttpRequest, obj: LoanRule | None = None) -> bool:
        return super().has_delete_permission(request, obj) and _is_own(obj)

    def save_model(self, request: HttpRequest, obj: LoanRule, form: forms.ModelForm, change: bool) -> None:
        obj.save()
        for sentence in warnings_about(obj):
            messages.warning(request, sentence)

    def length(self, rule: LoanRule) -> str:
        return (
            f"until {rule.fixed_date}{' (passed)' * has_lapsed(rule)}"
            if rule.fixed_date
            else f"{rule.period} {rule.period_unit}"
        )

    def fine(self, rule: LoanRule) -> str:
        return f"{format_money(rule.fine_rate)} per {rule.get_fine_unit_display()}"

    def get_urls(self) -> list[Any]:
        return [
            self.page_url(
                "check/", self.check_view, "circulation_loanrule_check", "circulation.view_loanrule"
            ),
            *super().get_urls(),
        ]

    def check_view(self, request: HttpRequest) -> HttpResponse:
        form, context = CaseForm(request.GET or None), dict[str, Any]()
        if form.is_valid():
            policy, case = circulation_policy(), [chosen.pk for chosen in form.cleaned_data.values()]
            winner = next(iter(policy.matching_rules(*case)), None)
            context = {
                "winner": winner,
                "has_lapsed": winner and has_lapsed(winner),
                "verdicts": [(rule, _verdict(rule, case, winner)) for rule in policy.rules],
            }
            if winner:
                context["due"] = due_date(
                    policy.ruling(*case).terms, timezone.now(), timezone.get_default_timezone()
                ).at
        return self.render_page(
            request,
            "circulation/rule_check.html",
            "Which rule applies?",
            form=form,
            method="get",
            submit="Check",
            **context,
        )
