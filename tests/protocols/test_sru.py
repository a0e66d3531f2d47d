from xml.etree import ElementTree

import pytest
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from catalog.ccl.parser import parse
from catalog.ccl.tokens import CclError
from catalog.ccl.tree import normal_form
from catalog.services import suppress_record
from protocols.sru.cql import read_cql
from protocols.sru.diagnostics import Diagnostic
from tests import making


@pytest.fixture
def books():
    making.record(
        "Salt marsh birds", ["100", "1 ", [["a", "Heron, Ida"]]], ["CAT", "  ", [["a", "X"]]], year="1990"
    )
    making.record("Birds of the salt pans", ["020", "  ", [["a", "9780306406157"]]], year="2005")
    making.record("Marsh gas & <other> fires", year="2010", language="ger")
    suppress_record(making.record("Salt secrets"))


def sru(**parameters):
    response = Client().get("/sru", parameters)
    assert response.status_code == 200
    return ElementTree.fromstring(response.content)


def numbers(page):
    return [int(one.text) for one in page.iterfind(".//{*}controlfield[@tag='001']")]


def test_cql_finds_what_it_says(books):
    expected = {
        "salt": {1, 2}, '"salt marsh"': {1}, 'dc.title all "birds salt"': {1, 2}, 'title any "gas pans"': {2, 3},
        "salt or gas and marsh": {1, 3}, "salt or (gas and marsh)": {1, 2, 3}, "salt NOT dc.creator=heron": {2},
        "b?rds and sa*": {1, 2}, "dc.date > 1990": {2, 3}, 'dc.date within "1990 2005"': {1, 2}, "dc.date < 0": set(),
        "bath.isbn = 0-306-40615-2": {2}, "dc.identifier=9780306406157": {2}, "rec.id=3": {3}, "dc.language=GER": {3},
        "birds prox/unit=word/distance<=2 salt": {1}, "cql.allRecords=1": {1, 2, 3}, "ccl.wti=fires!": {3},
        'dc.title == "Salt marsh birds"': {1}, '"gas & <other>"': {3}, r"sa\*": set(), '"or"': set(),
        '>x="info:srw/cql-context-set/1/dc-v1.1" x.title=gas': {3},
    }  # fmt: skip
    pages = {query: sru(query=query) for query in expected}
    assert {query: set(numbers(page)) for query, page in pages.items()} == expected
    assert all(
        page.findtext("{*}numberOfRecords") == str(len(expected[query])) for query, page in pages.items()
    )
    assert not any(page.find("{*}diagnostics") for page in pages.values())


@pytest.mark.parametrize("version", ["1.1", "1.2", "2.0"])
def test_paging_sorting_and_public_fields(books, version):
    asked = {"version": version, "operation": "searchRetrieve", "maximumRecords": 2}
    first = sru(query="cql.allRecords=1 sortBy dc.date/sort.descending", **asked)
    second = sru(query="cql.allRecords=1 sortBy dc.date/sort.descending", startRecord=3, **asked)
    assert numbers(first) + numbers(second) == [3, 2, 1] and ("oasis" in first.tag) == (version == "2.0")
    assert [page.findtext("{*}nextRecordPosition") for page in (first, second)] == ["3", None]
    assert second.findtext(".//{*}recordPosition") == "3" and second.find(".//*[@tag='CAT']") is None
    assert sru(query="gas", recordPacking="string").findtext(".//{*}recordData").startswith("<record")


def test_diagnostics(books):
    queries = {
        "a b": 10, "(a": 13, '"a': 14, "x.y=a": 15, "dc.rights=a": 16, "title <> a": 19, "title =/stem a": 20,
        "title > a": 22, '""': 27, "*": 29, "^a": 31, "date > soon": 36, "a or " * 200 + "a": 38, "a" * 2001: 12,
        "(" * 30 + "a" + ")" * 30: 13, "a prox/distance<=99 b": 41, "a and/x b": 46, "a sortBy dc.subject": 80,
        " or ".join(f"a{n}*" for n in range(13)): 48,
    }  # fmt: skip
    cases = [({"query": query}, number) for query, number in queries.items()]
    cases += [({"operation": "scan"}, 4), ({"version": "9"}, 5), ({"operation": "searchRetrieve"}, 7)]
    for name, value, number in (
        ("startRecord", 0, 6),
        ("x", 1, 8),
        ("startRecord", 9, 61),
        ("recordSchema", "dc", 66),
    ):
        cases.append(({"query": "salt", name: value}, number))
    told = [sru(**given).findtext(".//{*}uri") for given, _ in cases]
    assert told == [f"info:srw/diagnostic/1/{number}" for _, number in cases]


def test_each_index_in_the_explanation_can_be_searched(books):
    names = [f"{one.get('set')}.{one.text}" for one in sru().iterfind(".//{*}map/{*}name")]
    assert "dc.title" in names and not any(sru(query=f"{name}=1").find("{*}diagnostics") for name in names)


PIECES = [
    "a",
    "b*",
    "and",
    "or",
    "not",
    "prox",
    "(",
    ")",
    '"',
    "=",
    "title",
    "any",
    "/",
    "\\",
    "->",
    "!3",
    "date",
    ">",
    "9",
]


@given(st.lists(st.sampled_from(PIECES), max_size=7), st.sampled_from(["", " "]))
def test_any_query_is_a_diagnostic_or_means_the_same_in_ccl(pieces, between):
    try:
        written = normal_form(read_cql(between.join(pieces)).tree)
        assert normal_form(parse(written)) == written
    except (Diagnostic, CclError):
        pass
