"""From Aleph's first matches to few loan rules, and the check that both choose alike.

Every combination is given its terms, and combinations with equal terms are gathered into rules that do not overlap.
So the result does not depend on the lines being in order of specificity.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from catalog.statuses import statuses
from circulation.models.rules import Case, LoanRule
from circulation.policy import circulation_policy
from circulation.prospects import newcomer
from circulation.rule_wording import fine_of, length_of, listed
from interop.policy.files import Row, Tables, codes_in, fits, fitting
from interop.policy.places import Branch
from interop.policy.report import Place, Topic, sources
from interop.policy.storing import replace_rows
from interop.policy.terms import Extras, read_terms
from patrons.policy import patron_policy

Terms = tuple[tuple[str, Any], ...]
Box = tuple[tuple[str, ...], ...]  # The codes of each part of a case.


class Choice(NamedTuple):
    terms: Terms
    lines: tuple[Place, ...]


def _boxes(cases: list[Case]) -> list[Box]:
    """Covers exactly these cases, by joining along one part after another."""
    boxes: list[Box] = [tuple((code,) for code in case) for case in cases]
    for part in (2, 1, 3, 0):
        joined: dict[Box, list[str]] = defaultdict(list)
        for box in boxes:
            joined[(*box[:part], *box[part + 1 :])] += box[part]
        boxes = [(*rest[:part], tuple(sorted(codes)), *rest[part:]) for rest, codes in joined.items()]
    return boxes


class LoanPolicy:
    def __init__(
        self, branches: dict[str, Branch], library: str, defined_items: set[str], tables: Tables
    ) -> None:
        self.report = tables.report
        self.groups = {code: one.groups["tab16"] for code, one in branches.items() if one.holds_items}
        # 98 is a total only where tab15 does not define it.
        totals = {"99"} | ({"98"} - defined_items)
        self.rows = read_terms({*self.groups.values(), library}, totals, tables)
        self.extras = Extras(self.groups, tables)
        self.items, self.processes, self.patrons = (codes_in(self.rows, part) for part in (1, 2, 3))
        self.choices: dict[Case, Choice | None] = {}
        self._known: dict[tuple[object, ...], Choice] = {}

    def _choice(self, case: Case, rows: list[Row]) -> Choice | None:
        """Of the lines that fit all but the process status. Dates come from one that names no process status."""
        if not (first := next((row for row in rows if fits(row.masks[2], case.process_status)), None)):
            return None
        dated = next((row for row in rows if row.masks[2] == "##"), first)
        if dated.masks[2] != "##":
            sentence = "Where no line without a process status gives the dates, the one with it does."
            self.report.note(Topic.ASSUMED, sentence, first.place)
        key = (first, dated, case[:3] if self.extras.charges or self.extras.letters else None)
        if key not in self._known:
            values, used = self.extras.apply(
                dated.values["dates"] | first.values["others"], first.values["fine"], *case[:3]
            )
            self._known[key] = Choice(tuple(sorted(values.items())), (first.place, dated.place, *used))
        return self._known[key]

    def _choose(self) -> None:
        known, patrons = statuses(), sorted(patron_policy().statuses)
        masks = {row.masks[2] for row in self.rows} - {"##"}
        processes = [
            "",
            *(code for code in sorted(known.of_processes) if any(fits(mask, code) for mask in masks)),
        ]
        for place, group in self.groups.items():
            of_group = fitting(self.rows, group)
            for item in sorted(known.of_items):
                of_item = fitting(of_group, None, item)
                for patron in patrons:
                    rows = fitting(of_item, None, None, None, patron)
                    for case in (Case(place, item, patron, process) for process in processes):
                        self.choices[case] = self._choice(case, rows)

    def _rules(self) -> Iterator[LoanRule]:
        alike: dict[tuple[Terms, bool], list[Case]] = defaultdict(list)
        for case, choice in self.choices.items():
            usual = self.choices[case._replace(process_status="")] if case.process_status else None
            if choice and not (usual and usual.terms == choice.terms):
                alike[choice.terms, bool(case.process_status)].append(case)
        everyone = tuple(sorted(patron_policy().statuses))
        for (terms, _), cases in alike.items():
            for places, items, patrons, processes in _boxes(cases):
                chosen = (self.choices[Case(*case)] for case in product(places, items, patrons, processes))
                rule = LoanRule(
                    sublibraries=list(places),
                    item_statuses=list(items),
                    patron_statuses=[] if patrons == everyone and patrons[1:] else list(patrons),
                    process_statuses=list(filter(None, processes)),
                    source=sources(line for choice in chosen if choice for line in choice.lines),
                    **dict(terms),
                )
                scope = f"{listed(list(places), 2)}, status {listed(list(items), 3)}"
                rule.name = f"{scope}: {length_of(rule)}, {fine_of(rule)}"[:100]
                yield rule

    def store(self) -> None:
        self._choose()
        earlier = [
            one.pk for one in LoanRule.objects.exclude(source="") if one.conditions[0] & set(self.groups)
        ]
        replace_rows(LoanRule.objects.filter(pk__in=earlier), list(self._rules()), self.report)

    def compare(self) -> None:
        policy, different = circulation_policy(), Counter[tuple[str, str]]()
        uncovered: dict[str, list[Case]] = defaultdict(list)
        agreeing: set[tuple[LoanRule | None, int]] = set()
        for case, choice in self.choices.items():
            self.report.counts["combinations compared"] += 1
            rule = policy.rule_for(case)
            if (rule, id(choice)) not in agreeing:
                if (
                    all(getattr(rule, name) == value for name, value in choice.terms)
                    if rule and choice
                    else not (rule or choice)
                ):
                    agreeing.add((rule, id(choice)))
                else:
                    different[case.sublibrary, f"“{rule}”" if rule else "no rule"] += 1
            is_wanted = (
                not (rule or case.process_status) and policy.statuses.for_case(*case[:2], None).loanable
            )
            if is_wanted and newcomer(case, policy).may_borrow:
                uncovered[case.sublibrary].append(case)
        for (place, ours), count in different.items():
            self.report.note(
                Topic.DIFFERENT, f"At {place}, {ours} applies to {count:,} combinations, against tab16."
            )
        for place, cases in uncovered.items():
            for _, items, patrons, _ in _boxes(cases):
                sentence = (
                    f"{place}: item status {', '.join(items)} for patron status {listed(list(patrons), 12)}."
                )
                self.report.note(Topic.NO_RULE, sentence)
            self.report.counts["combinations with no rule"] += len(cases)
