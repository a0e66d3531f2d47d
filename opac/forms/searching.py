from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog.ccl.parser import LONGEST_REQUEST, parse
from catalog.ccl.tree import WORD_CODES, Join, Node, Range, Run, Text, normal_form
from catalog.index.documents import BROWSE_CODES
from catalog.index.store import snapshot
from catalog.reading import read_words
from catalog.search import bases
from opac.sets import ResultSet
from opac.wording import INDEX_NAMES, JOINS

SORTS = {
    "relevance": _("Best match"),
    "newest": _("Newest first"),
    "oldest": _("Oldest first"),
    "title": _("Title"),
    "author": _("Author"),
    "added": _("Recently added"),
}
INDEXES = {
    **{code: INDEX_NAMES[code] for code in ("WRD", "WTI", "WAU", "WSU", "WPU", "CAL")},
    "ISBN": "ISBN",
    "ISSN": "ISSN",
    "WLN": _("Language code"),
}
BROWSE_LISTS = {index: INDEX_NAMES[code] for index, code in BROWSE_CODES.items()}


def base_choices() -> list[tuple[str, str]]:
    return [(code, gettext(base.name)) for code, base in bases().items()]


def _in_index(text: str, code: str) -> Node:
    def recoded(node: Node) -> Node:
        if isinstance(node, Join):
            return replace(node, left=recoded(node.left), right=recoded(node.right))
        return replace(node, code=code) if node.code == "WRD" else node

    if code not in WORD_CODES:
        return Run(code, (Text(text.replace('"', "")),))
    return recoded(read_words(text, snapshot().searcher))


class ScopeForm(forms.Form):
    base = forms.ChoiceField(label=_("Search in"), choices=base_choices, required=False)
    adjacent = forms.BooleanField(label=_("Words adjacent, in this order"), required=False)


class CommandForm(ScopeForm):
    q = forms.CharField(
        label=_("Command"), max_length=LONGEST_REQUEST, widget=forms.TextInput({"class": "code"})
    )
    field_order = ["q"]


class AdvancedForm(ScopeForm):
    ROWS = (1, 2, 3)

    year_from = forms.IntegerField(label=_("Published from"), min_value=1000, max_value=2999, required=False)
    year_to = forms.IntegerField(label=_("Published until"), min_value=1000, max_value=2999, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for row, code in zip(self.ROWS, ("WRD", "WTI", "WAU"), strict=True):
            self.fields[f"join{row}"] = forms.ChoiceField(label=_("Joined by"), choices=JOINS, required=False)
            self.fields[f"code{row}"] = forms.ChoiceField(
                label=_("Field"), choices=INDEXES, initial=code, required=False
            )
            self.fields[f"text{row}"] = forms.CharField(label=_("Words"), max_length=300, required=False)

    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}{row}"] for name in ("join", "code", "text")] for row in self.ROWS]

    def result_set(self) -> ResultSet:
        """Rows apply from top to bottom."""
        given = self.cleaned_data
        parts = [
            (given[f"join{row}"] or "AND", _in_index(given[f"text{row}"], given[f"code{row}"] or "WRD"))
            for row in self.ROWS
            if given[f"text{row}"]
        ]
        if (given["year_from"] or 1000) > (given["year_to"] or 2999):
            raise forms.ValidationError(_("The range of years ends before it begins."))
        if given["year_from"] or given["year_to"]:
            parts.append(
                ("AND", Range("WYR", str(given["year_from"] or 1000), str(given["year_to"] or 2999)))
            )
        if not parts:
            raise forms.ValidationError(_("Enter something to search for."))
        tree = parts[0][1]
        for operator, node in parts[1:]:
            tree = Join(operator, tree, node)
        return ResultSet(normal_form(tree), given["base"], given["adjacent"])


class ResultsQuery(forms.Form):
    """The address of a results page."""

    q = forms.CharField(required=False, strip=False)
    base = forms.CharField(required=False)
    adjacent = forms.BooleanField(required=False)
    refine = forms.CharField(required=False)
    since = forms.IntegerField(required=False, min_value=0, max_value=2**62)
    saved = forms.CharField(required=False)
    closest = forms.BooleanField(required=False)
    sort = forms.ChoiceField(choices=SORTS, required=False)
    page = forms.IntegerField(required=False, min_value=1, max_value=10**6)

    def request_text(self) -> str:
        q, refine = self.cleaned_data["q"], self.cleaned_data["refine"]
        return normal_form(Join("AND", parse(q), parse(refine))) if refine else q


class SavedSearchForm(ScopeForm):
    name = forms.CharField(label=_("Name"), max_length=100, required=False)
    q = forms.CharField(
        label=_("Search for"),
        max_length=LONGEST_REQUEST,
        help_text=_("Plain words, or a command. If you change it, only later records count as new."),
    )
    field_order = ["name", "q"]


class BrowseQuery(forms.Form):
    index = forms.ChoiceField(label=_("List"), choices=BROWSE_LISTS, required=False)
    start = forms.CharField(label=_("Starting at"), max_length=200, required=False)
    base = forms.ChoiceField(label=_("Search in"), choices=base_choices, required=False)
    nearby = forms.BooleanField(required=False)
    after = forms.CharField(max_length=600, required=False, strip=False)
    before = forms.CharField(max_length=600, required=False, strip=False)
