from datetime import date, timedelta
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.choices import CallableChoiceIterator

from catalog.models import Item
from circulation.models import Action, CirculationLogEntry, Loan
from circulation.models.log import CASH_ACTIONS
from circulation.open_transactions import day_with_enough_open_loans, is_open, open_entries
from common.paging import Page, decode_cursor, keyset_page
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
            label="Sublibrary", widget=forms.Select(choices=CallableChoiceIterator(any_sublibrary))
        )


class CirculationLogFilterSet(LogFilterSet):
    code_filter = "action"

    patron = PatronFilter()
    item = filters.CharFilter(label="Item barcode", method="by_item")
    loan = WholeNumberFilter(label="Loan number")
    charge = WholeNumberFilter(label="Charge number")
    run = WholeNumberFilter(label="Job run")
    workstation = filters.CharFilter(label="Workstation")
    sublibrary = SublibraryFilter()
    override = YesNoFilter(label="Override")
    kind = AnyChoiceFilter(
        label="Kind", choices=[("loan", "Loans and holds"), ("cash", "Cash")], method="by_kind"
    )
    state = AnyChoiceFilter(
        label="Transaction", choices=[("open", "Open"), ("closed", "Closed")], method="by_state"
    )
    action = CodeFilter(Action, digits=2, label="Actions")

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
        return entries.filter(doc_number=key[0], item_sequence=key[1]) if key else entries.none()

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

    def _by_action(self, entries: QuerySet[Any]) -> list[QuerySet[Any]]:
        chosen = self.form.cleaned_data
        codes = chosen["action"] or (CASH_ACTIONS if chosen.get("kind") == "cash" else ())
        return [entries.filter(action=code) for code in codes] or [entries]

    def page(self, cursor: str | None, size: int) -> Page:
        if self.form.cleaned_data.get("state") != "open":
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
