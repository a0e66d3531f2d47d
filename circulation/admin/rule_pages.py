"""The pages that explain the loan rules: which one applies, and all of a sublibrary's in a grid."""

from collections import defaultdict
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse

from catalog.models import ItemStatus, ProcessStatus
from circulation.models.rules import Case, LoanRule
from circulation.policy import Policy, circulation_policy
from circulation.prospects import newcomer, prospect
from circulation.rule_wording import PARTS, fine_of, length_of, mismatches
from common.forms import MomentField, errors_on
from journal.actors import current_actor
from libraries.models import Sublibrary
from patrons.models import PatronStatus
from web.admin.base import OperationAdmin

_MOST_THAT_MISS = 20


class PlaceForm(forms.Form):
    sublibrary = forms.ModelChoiceField(Sublibrary.objects.all(), empty_label=None)


class CaseForm(PlaceForm):
    item_status = forms.ModelChoiceField(ItemStatus.objects.all(), empty_label=None)
    patron_status = forms.ModelChoiceField(PatronStatus.objects.all(), empty_label=None)
    process_status = forms.ModelChoiceField(
        ProcessStatus.objects.order_by("name"), empty_label="None", required=False
    )
    waiting = forms.IntegerField(label="Holds by others", min_value=0, required=False)
    loaned_at = MomentField(label="Lent at", required=False, help_text="Empty is now.")
    returned_at = MomentField(label="Returned at", required=False, help_text="To see the fine.")

    def clean_loaned_at(self) -> Any:
        if (moment := self.cleaned_data["loaned_at"]) and not 1900 <= moment.year <= 2999:
            raise forms.ValidationError("Give a year between 1900 and 2999.")
        return moment


def _verdicts(case: Case, policy: Policy) -> list[tuple[LoanRule, str]]:
    matching, verdicts = policy.matching_rules(case), []
    for rule in matching:
        parts = " and ".join(part for part, codes in zip(PARTS, rule.conditions, strict=True) if codes)
        reason = f"it matches by {parts}" if parts else "it matches any loan"
        wins = f"Applies: {reason}, and no rule that matches is more specific."
        verdicts.append((rule, wins if rule == matching[0] else f"Less specific: {reason}."))
    others = sorted(
        (one for one in policy.rules if one not in matching), key=lambda one: len(mismatches(one, case))
    )
    for rule in others[:_MOST_THAT_MISS]:
        wrong = " and ".join(mismatches(rule, case))
        cause = f"it is for {wrong}" if wrong else "this sublibrary follows only rules that name it"
        verdicts.append((rule, f"Does not match: {cause}."))
    return verdicts


def _grid(sublibrary: str, policy: Policy) -> dict[str, Any]:
    """Statuses that fare alike share a row or a column."""

    def rule_of(case: Case) -> LoanRule | None:
        may_go = policy.statuses.for_case(sublibrary, case.item_status, None).loanable
        return policy.rule_for(case) if may_go and newcomer(case, policy).may_borrow else None

    items, rows = sorted(policy.statuses.of_items), defaultdict(list)
    columns: dict[tuple[LoanRule | None, ...], list[PatronStatus]] = defaultdict(list)
    for code, status in sorted(policy.patrons.statuses.items()):
        columns[tuple(rule_of(Case(sublibrary, item, code)) for item in items)].append(status)
    for item, cells in zip(items, zip(*columns, strict=True), strict=False):
        rows[cells].append((item, policy.statuses.for_case(sublibrary, item, None).name))
    return {
        "columns": list(columns.values()),
        "rows": [
            (names, [rule and (rule, length_of(rule), fine_of(rule)) for rule in cells])
            for cells, names in sorted(rows.items(), key=lambda row: not any(row[0]))
        ],
    }


class RulePages(OperationAdmin):
    def get_urls(self) -> list[Any]:
        views = {"check": self.check_view, "grid": self.grid_view}
        pages = [
            self.page_url(f"{name}/", view, f"circulation_loanrule_{name}", "circulation.view_loanrule")
            for name, view in views.items()
        ]
        return [*pages, *super().get_urls()]

    def check_view(self, request: HttpRequest) -> HttpResponse:
        form, context = CaseForm(request.GET or None), dict[str, Any]()
        if form.is_valid():
            given = form.cleaned_data
            case = Case(*(given[name].pk if given[name] else "" for name in Case._fields))
            with errors_on(form):
                found = prospect(case, given["waiting"] or 0, given["loaned_at"], given["returned_at"])
                context = {"found": found, "verdicts": _verdicts(case, circulation_policy())}
                context["fine"] = found.rule and fine_of(found.rule)
        title = "Which rule applies?"
        return self.render_page(
            request, "circulation/rule_check.html", title, form=form, method="get", submit="Check", **context
        )

    def grid_view(self, request: HttpRequest) -> HttpResponse:
        policy = circulation_policy()
        usual = current_actor().sublibrary or next(iter(policy.places.sublibraries), "")
        form = PlaceForm(request.GET or {"sublibrary": usual})
        grid = _grid(form.cleaned_data["sublibrary"].pk, policy) if form.is_valid() else {}
        return self.render_page(
            request, "circulation/rule_grid.html", "Loan rules in a grid", form=form, **grid
        )
