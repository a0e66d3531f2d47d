"""A real university's tables, against a first-match reader that shares no code with the import."""

import csv
import re
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import product

import pytest

from circulation.models.rules import Case, LoanRule
from circulation.policy import circulation_policy
from circulation.prospects import newcomer
from circulation.rules.dates import due_date
from circulation.rules.fines import fine
from tests.making import real_data, run

LENT = datetime(2012, 10, 15, 14, 30, tzinfo=UTC)


def test_the_worked_cases(api):
    run("import_policy", real_data("nyu"), "--library", "NYU51")
    with real_data("../inputs/policy-cases-nyu51.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases[:11]:  # The twelfth has no line in tab16, and is refused.
        names = ("sublibrary", "item_status", "patron_status", "process_status", "loaned_at", "returned_at")
        found = api.read(
            "loan-terms/", waiting=case["other_holds"], **{name: case[name] for name in names if case[name]}
        )
        assert found["loanable"] == (case["loanable"] == "Y"), case["case"]
        if found["loanable"]:
            limits = [
                None if case[name] == "unlimited" else int(case[name]) for name in ("renewals", "loan_limit")
            ]
            assert [found["renewal_limit"], found["loan_limit"]] == limits, case["case"]
            assert (found["due_at"][:16], found["fine"] or "") == (
                f"{case['due_date']}T{case['due_time']}",
                case["fine"],
            )


@cache
def lines(path):
    return [
        line.ljust(140)
        for line in real_data(f"nyu/{path}").read_text().splitlines()
        if line.strip() and line[0] != "!"
    ]


@cache
def matching(path, *keys):
    """Each key is a column's offset and a code."""
    if not keys:
        return lines(path)
    start, code = keys[-1]
    return [
        line
        for line in matching(path, *keys[:-1])
        if re.fullmatch(line[start : start + len(code)].replace("#", "."), code)
    ]


def due(line, start):
    sign, days, clock_sign, clock = (
        line[start],
        line[start + 2 : start + 10],
        *((line[29], line[31:35]) if start == 15 else (line[68], line[70:74])),
    )
    day = (
        datetime.strptime(days, "%Y%m%d").replace(hour=14, minute=30, tzinfo=UTC)
        if sign == "A"
        else LENT + timedelta(int(days))
    )
    if clock_sign == "+" or int(days + clock) == 0:
        return day + timedelta(hours=int(clock[:2]), minutes=int(clock[2:]))
    clock = min(clock, "2359")
    return day.replace(hour=int(clock[:2]), minute=int(clock[2:]))


@cache
def expected(line, dated):
    late, rate = 3 * 1440 + 61, int(line[41:46].strip() or 0)
    unit = {"A": 1, "B": 1, "1": 60, "3": 60, "4": 1440, "D": 1440}.get(line[55])
    minutes = len(range(0, late, unit)) * unit if unit else 0
    cap, least, added = (round(float(line[at : at + 10].strip() or 0) * 100) for at in (91, 102, 113))
    amount, grace = (
        int(rate * minutes / 1440 + 0.5),
        int(line[26:28]) * 1440 + int(line[36:38]) * 60 + int(line[38:40]),
    )
    limits = [None if line[at : at + 3] in ("999", "   ") else int(line[at : at + 3]) for at in (47, 51)]
    return (
        due(dated, 15),
        due(dated, 57 if dated[57] != " " else 15),
        None if line[83:85] == "  " else int(line[83:85]),
        *limits,
        min(amount, cap or amount) + added if unit and amount >= least and late > grace else 0,
    )


@cache
def ours(rule, terms):
    due_at = due_date(terms, LENT, UTC).at
    late = fine(terms, due_at, due_at + timedelta(days=3, minutes=61), UTC)
    return (
        due_at,
        due_date(terms.with_waiting(1), LENT, UTC).at,
        rule.renewal_limit,
        rule.loan_limit,
        rule.hold_limit,
        late,
    )


@pytest.mark.services  # It takes half a minute.
@pytest.mark.django_db
def test_every_combination_agrees_with_a_naive_reader():
    for library in ("NYU50", "NYU51"):
        assert (
            "agrees with Aleph's first match"
            in run("import_policy", real_data("nyu"), "--library", library).err
        )
        assert LoanRule.objects.count() <= 400
    policy, compared = circulation_policy(), 0
    for branch in lines("alephe/tab/tab_sub_library.eng"):
        if branch[8:13] not in ("NYU50", "NYU51") or branch[6] != "1":
            continue
        place, folder = branch[:5].strip(), f"{branch[8:13].lower()}/tab"
        tab15, tab16, tab31, tab37 = (f"{folder}/{name}" for name in ("tab15.eng", "tab16", "tab31", "tab37"))
        items, processes = ({line[at : at + 2] for line in lines(tab15)} - {"##"} for at in (6, 9))
        patrons = {line[6:8] for line in lines(tab31)} - {"##", "  "}
        for item, process in product(items, {"  ", *processes}):
            line = next(iter(matching(tab15, (0, branch[47:52]), (6, item), (9, process))), None)
            allows = policy.statuses.for_case(place, item, process.strip() or None)
            flags = [
                allows.loanable,
                allows.renewable,
                allows.requestable,
                allows.photocopyable,
                allows.shown,
            ]
            assert flags == (
                [line[at] != "N" for at in (45, 47, 49, 51, 53)] if line else [False] * 4 + [True]
            )
        for item, patron, process in product(items, patrons, ("  ", "DP", "MI")):
            case, keys = (
                Case(place, item, patron, process.strip()),
                ((0, branch[53:58]), (6, item), (12, patron)),
            )
            found, rule = matching(tab16, *keys, (9, process)), policy.rule_for(case)
            assert bool(found) == bool(rule), case
            if found:
                dated = [*matching(tab16, *keys, (9, "  ")), *found][0]
                assert ours(rule, policy.ruling(*case).terms) == expected(found[0], dated), case
                compared += 1
        for patron in patrons:
            rows = (
                line
                for at in range(65, 95, 6)
                for line in matching(tab31, (0, branch[at : at + 5]), (6, patron))
            )
            if line := next(rows, None):
                new = newcomer(Case(place, "01", patron), policy)
                assert [new.may_borrow, new.may_request, new.may_renew] == [
                    line[at] == "Y" for at in (9, 19, 21)
                ]
            for process, there in product(("  ", "DP", "PP"), "YN"):
                line = next(
                    iter(
                        matching(tab37, (0, branch[:5]), (6, "01"), (9, process), (12, patron), (15, there))
                    ),
                    "",
                )
                places = [code for code in line[17:].split() if code in policy.places.sublibraries]
                assert (
                    policy.pickup_places(Case(place, "01", patron, process.strip()), there == "Y")[
                        : len(places) or 1
                    ]
                    == places
                )
    assert compared > 30_000
