from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import django_filters as filters
from django import forms
from django.core.validators import RegexValidator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.choices import CallableChoiceIterator

from catalog.models import Item
from circulation.models import Action, CirculationLogEntry, Loan
from circulation.models.log import CASH_ACTIONS
from circulation.open_transactions import (
    day_with_enough_open_loans,
    is_open,
    of_open_transactions,
    open_entries,
)
from circulation.reports.base import UNKNOWN
from circulation.reports.counting import LOAN_VALUES, NO_METHOD, WAIVERS
from common.paging import Page, decode_cursor, keyset_page
from journal.sifting import Except, Finder, among, matching
from libraries.directory import any_sublibrary
from patrons.filters import PatronFilter
from web.filters import CodeFilter, LogFilterSet, WholeNumberFilter, YesNoFilter


class AnyChoiceFilter(filters.ChoiceFilter):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(empty_label="Any", **kwargs)


class SublibraryFilter(filters.CharFilter):
    """Offers today's sublibraries, and takes the code of one that is gone."""

    def __init__(self) -> None:
        super().__init__(
            label="Sublibrary",
            method="by_place",
            widget=forms.Select(choices=CallableChoiceIterator(any_sublibrary)),
        )


def _hidden(kind: type[filters.Filter], method: str | None = None, **options: Any) -> filters.Filter:
    """For the links from a report, which the page keeps without offering."""
    return kind(method=method, widget=forms.HiddenInput, **options)


def _spellings(place: str) -> list[str]:
    return [""] if place == UNKNOWN else sorted({place, place.upper()})


class CirculationLogFilterSet(LogFilterSet):
    code_filter = "action"
    item_key: dict[str, Any] = {}

    patron = PatronFilter()
    item = filters.CharFilter(label="Item barcode", method="by_item")
    loan = WholeNumberFilter(label="Loan number")
    charge = WholeNumberFilter(label="Charge number")
    workstation = filters.CharFilter(label="Workstation", method="by_place")
    sublibrary = SublibraryFilter()
    override = YesNoFilter(label="Override")
    kind = AnyChoiceFilter(
        label="Kind", choices=[("loan", "Loans and holds"), ("cash", "Cash")], method="by_kind"
    )
    state = AnyChoiceFilter(
        label="Transaction", choices=[("open", "Open"), ("closed", "Closed")], method="by_state"
    )
    action = CodeFilter(Action, digits=2, label="Actions")
    patron_status = _hidden(filters.CharFilter, "by_detail")
    item_status = _hidden(filters.CharFilter, "by_detail")
    collection = _hidden(filters.CharFilter, "by_detail")
    method = _hidden(filters.CharFilter, "by_detail")
    channel = _hidden(filters.CharFilter, "by_channel")
    hour = _hidden(
        filters.CharFilter,
        "by_hour",
        validators=[RegexValidator(r"\A([1-7] [0-2][0-9]|unknown)\Z")],
        help_text="Such as “1 09” for Monday at nine.",
    )
    doc_number = _hidden(
        filters.CharFilter, "by_title", validators=[RegexValidator(r"\A([0-9]{1,9}|unknown)\Z")]
    )
    backdated = _hidden(YesNoFilter, "by_backdating")
    waited_from = _hidden(WholeNumberFilter, field_name="details__waited_days", lookup_expr="gte")
    waited_to = _hidden(WholeNumberFilter, field_name="details__waited_days", lookup_expr="lte")

    def by_detail(self, entries: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        if (name, value) == ("method", NO_METHOD):
            return entries.filter(action__in=WAIVERS)
        # An entry of version 1 has no details, so its loan speaks for it.
        loans = Loan.objects.filter(pk=OuterRef("loan")) if name in LOAN_VALUES else Loan.objects.none()
        older, known = (
            Q(details=None, imported=False),
            Q(details__has_key=name) & ~Q(**{f"details__{name}": ""}),
        )
        if value == UNKNOWN:
            told = (
                older & Exists(loans.exclude(**{name: ""})) if name in LOAN_VALUES else Q(action__in=WAIVERS)
            )
            return entries.filter(Q(details=None) | ~known).exclude(told)
        told = older & Exists(loans.filter(**{name: value})) if name in LOAN_VALUES else Q(pk__in=[])
        return entries.filter(Q(**{f"details__{name}": value}) | told)

    def by_channel(self, entries: QuerySet[Any], name: str, channel: str) -> QuerySet[Any]:
        return (
            entries.filter(imported=True)
            if channel == UNKNOWN
            else entries.filter(channel=channel, imported=False)
        )

    def by_hour(self, entries: QuerySet[Any], name: str, key: str) -> QuerySet[Any]:
        return entries.none() if key == UNKNOWN else entries.filter(at__iso_week_day=key[0], at__hour=key[2:])

    def by_title(self, entries: QuerySet[Any], name: str, number: str) -> QuerySet[Any]:
        return entries.filter(doc_number=None if number == UNKNOWN else number)

    def by_backdating(self, entries: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        backdated = Q(action=Action.RETURN_DATE_CHANGED) | Q(
            details__isnull=False, details__has_key="backdated"
        )
        return entries.filter(backdated if wanted else ~backdated)

    def by_place(self, entries: QuerySet[Any], name: str, place: str) -> QuerySet[Any]:
        return entries.filter(**{f"{name}__in": _spellings(place)})

    def by_item(self, entries: QuerySet[Any], name: str, barcode: str) -> QuerySet[Any]:
        """By Aleph's key, which imported entries have too and which outlasts a change of barcode."""
        barcode = barcode.strip().upper()
        key: Any = Item.objects.filter(barcode=barcode).values_list("adm_number", "sequence").first()
        key = (
            key
            or Loan.objects.filter(item=None, barcode=barcode)
            .values_list("doc_number", "item_sequence")
            .first()
        )
        self.item_key = {"doc_number": key[0], "item_sequence": key[1]} if key else {"pk__in": []}
        return entries.filter(**self.item_key)

    def by_kind(self, entries: QuerySet[Any], name: str, kind: str) -> QuerySet[Any]:
        return (
            entries.filter(action__in=CASH_ACTIONS)
            if kind == "cash"
            else entries.exclude(action__in=CASH_ACTIONS)
        )

    def by_state(self, entries: QuerySet[Any], name: str, state: str) -> QuerySet[Any]:
        return entries.exclude(is_open()) if state == "closed" else entries

    def branches(self, begun_by: date | None = None) -> list[QuerySet[Any]]:
        entries, chosen = self.qs, self.form.cleaned_data
        if chosen.get("state") == "open":
            entries = open_entries(
                entries, min(filter(None, [begun_by, chosen.get("date_to")]), default=None)
            )
        return self._by_action(entries)

    def codes(self) -> Sequence[str]:
        return super().codes() or (CASH_ACTIONS if self.form.cleaned_data.get("kind") == "cash" else ())

    def _by_action(self, entries: QuerySet[Any]) -> list[QuerySet[Any]]:
        return [entries.filter(action=code) for code in self.codes()] or [entries]

    def wanted(self) -> dict[str, Any]:
        wanted, chosen = super().wanted(), self.form.cleaned_data
        for name in filter(chosen.get, ("workstation", "sublibrary")):
            wanted[name] = _spellings(chosen[name])
        if chosen.get("override") is not None:
            wanted["override"] = ["ny"[chosen["override"]]]
        if (kind := chosen.get("kind")) and self.codes():
            wanted["action"] = [code for code in self.codes() if (code in CASH_ACTIONS) == (kind == "cash")]
        elif kind:
            wanted["action"] = Except(CASH_ACTIONS)
        return wanted

    def narrowest(self) -> dict[str, Any]:
        """One patron may have a third of this log."""
        numbers = ({name: self.form.cleaned_data.get(name)} for name in ("charge", "loan"))
        return next((one for one in numbers if None not in one.values()), self.item_key)

    def is_simple(self) -> bool:
        is_open_asked = self.form.cleaned_data.get("state") == "open"
        return super().is_simple() and not (is_open_asked and (self.wanted() or self.narrowest()))

    def finders(self, by_traits: Finder, descending: bool) -> list[Finder]:
        if self.form.cleaned_data.get("state") != "open":
            return super().finders(by_traits, descending)
        parts = of_open_transactions(matching(CirculationLogEntry.objects.all(), self.wanted(), self.days))
        return [by_traits, by_traits, among(*parts, descending=descending, sorting=True)]

    def _entries(self) -> QuerySet[Any]:
        entries = super()._entries()
        return entries.filter(is_open()) if self.form.cleaned_data.get("state") == "open" else entries

    def page(self, cursor: str | None, size: int) -> Page:
        if not self.is_simple() or self.form.cleaned_data.get("state") != "open":
            return super().page(cursor, size)
        ordering, reached = self.ordering(), _day_at(cursor)
        if ordering[0].startswith("-"):
            return keyset_page(self.branches(reached), ordering, cursor, size)
        # Oldest first: the page lies among the next few open loans, or begins on the day that they thicken.
        horizon = day_with_enough_open_loans(reached or self.form.cleaned_data.get("date_from"), 2 * size)
        if not horizon:
            return super().page(cursor, size)
        eve = horizon - timedelta(1)
        thin = [branch.on_days(None, eve) for branch in self.branches(eve)]  # type: ignore[attr-defined]
        page = keyset_page(thin, ordering, cursor, size)
        if page.next_cursor:
            return page
        thick = self._by_action(self.qs.on_days(horizon, None).filter(is_open()))
        return keyset_page(thin + thick, ordering, cursor, size)


def _day_at(cursor: str | None) -> date | None:
    position = decode_cursor(cursor, 2)[1] if cursor else None
    at_cursor = CirculationLogEntry.objects.filter(
        pk=position if isinstance(position, int) else 0, out_of_day=False
    )
    return at_cursor.values_list("day", flat=True).first()
