"""Any combination of the logger's filters gives what a plain reading of every entry gives."""

from datetime import timedelta
from random import Random

import pytest

from circulation.models import CirculationLogEntry, Loan
from circulation.services.lending import lend
from journal.operations import atomic_operation, record
from tests import making

START = making.at("2020-01-01 12:00")
CHOICES = {
    "patron": ["P1", "P2", "P3"], "staff": ["ann", "bob", "ann b"], "workstation": ["A", "B", "192.0.2.1"],
    "sublibrary": ["MAIN", "WEST"], "action": ["01", "03", "51", "52"], "override": [True, False], "loan": [1, 2, 3],
    "run": [1, 2], "started_by": ["ann", "cy"],
}  # fmt: skip
BESIDE_FIELDS = {
    "kind": (["cash", "loan"], lambda entry, kind: entry.action.startswith("5") == (kind == "cash")),
    "date_from": (["2020-01-03", "2020-01-08"], lambda entry, day: str(entry.day) >= day),
    "date_to": (["2020-01-08", "2020-01-09"], lambda entry, day: str(entry.day) <= day),
}


@pytest.fixture
def entries(patron, item, monkeypatch):
    random, number = Random(5), lend(patron, item).pk
    monkeypatch.setitem(CHOICES, "loan", [number, number + 1, number + 2])
    made = []
    for count in random.sample(range(400), 400):
        values = {name: random.choice(among) for name, among in CHOICES.items()}
        values |= {} if count % 3 else {"run": None, "started_by": None}
        values |= {"workstation": "A"} if values["staff"] == "bob" else {}
        at = START + timedelta(count // 40)
        day = at if count % 9 else START + timedelta(random.randrange(10))  # Its sequence is of another day.
        sequence = int(f"{day:%Y%m%d}{count // 2:07}")
        made.append(CirculationLogEntry(imported=True, at=at, sequence=sequence, **values))
    with atomic_operation():
        record(*made)
    return list(CirculationLogEntry.objects.order_by("sequence", "position"))


def test_any_combination(entries, api):
    random, found, open_loan = Random(7), 0, Loan.objects.get().pk
    tests = {
        name: (among, lambda entry, value, name=name: getattr(entry, name) == value)
        for name, among in CHOICES.items()
    }
    tests |= BESIDE_FIELDS | {
        "state": (["open", "closed"], lambda entry, state: (entry.loan == open_loan) == (state == "open"))
    }
    for _ in range(70):
        asked = {
            name: random.choice(tests[name][0]) for name in random.sample(sorted(tests), random.randint(1, 4))
        }
        order = random.choice(["newest", "oldest"])
        expected = [
            one.sequence
            for one in entries
            if all(tests[name][1](one, value) for name, value in asked.items())
        ]
        size = max(2, len(expected) // 3)
        page, seen = api.read("circulation-log/", order=order, limit=size, **asked), []
        while page["next"]:
            assert len(page["results"]) == size
            seen += page["results"]
            page = api.read("circulation-log/?" + page["next"].partition("?")[2])
        told = [int(one["sequence"]) for one in seen + page["results"]]
        assert told == (expected if order == "oldest" else expected[::-1]), asked
        found += bool(told)
    assert found > 50
