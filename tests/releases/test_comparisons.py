"""The two comparisons notice what is broken, and allow what is only added."""

import pytest

from tests.releases.inventory import broken_promises, from_text
from tests.releases.rows import Intended, losses

RELEASED = """
api /loans/ POST
    needs body.item
    takes body.item: string
    takes body.place: object
setting ALEPH_DEBUG
"""
ITEM = "    takes body.item: string\n"


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("setting ALEPH_DEBUG", "setting ALEPH_DEBUGGING", ["setting ALEPH_DEBUG: is gone"]),
        ("item: string", "item: integer", ["api /loans/ POST: no longer takes body.item: string"]),
        (ITEM, ITEM + "    needs body.desk\n", ["api /loans/ POST: now needs body.desk"]),
        (ITEM, ITEM + "    needs body.place.code\n", ["api /loans/ POST: now needs body.place.code"]),
        (ITEM, ITEM + "    takes body.payment: object\n    needs body.payment.method\n", []),
        (ITEM, ITEM + "    takes body.note: string\n", []),
        ("    needs body.item\n", "", []),
        ("setting ALEPH_DEBUG", "setting ALEPH_DEBUG\ncommand undo_run\n    needs argument 1", []),
    ],
)
def test_a_promise_is_broken_by_offering_less_or_needing_more(old, new, broken):
    assert broken_promises(from_text(RELEASED), from_text(RELEASED.replace(old, new))) == broken


@pytest.mark.parametrize(
    ("after", "lost"),
    [
        ({}, ["loan is gone"]),
        ({"loan": {2: {"note": "a"}}}, ["loan 1 is gone"]),
        ({"loan": {1: {"remark": "a"}}}, ["loan 1: note is gone"]),
        ({"loan": {1: {"note": None}}}, ["loan 1: note was 'a', and is None"]),
        ({"loan": {1: {"note": "a", "desk": "x"}, 2: {"note": "b"}}, "shelf": {}}, []),
    ],
)
def test_rows_may_gain_but_not_lose(after, lost):
    assert losses({"loan": {1: {"note": "a"}}}, after) == lost


def test_an_intended_change_excuses_only_its_own_table_column_and_rows():
    def tables(value):
        return {table: {key: {"id": key, "a": value, "b": value} for key in (1, 2)} for table in ("x", "y")}

    every = losses(tables(0), tables(1))
    left = losses(tables(0), tables(1), [Intended("x", ["a"], where=lambda row: row["id"] == 1)])
    assert set(every) - set(left) == {"x 1: a was 0, and is 1"}
