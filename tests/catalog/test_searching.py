import shutil
import unicodedata
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import settings as with_settings
from hypothesis import strategies as st

from catalog.ccl.parser import parse
from catalog.ccl.tokens import CclError
from catalog.ccl.tree import normal_form
from catalog.index import store
from catalog.models import Base
from catalog.search import Search
from tests import making
from tests.harness.processes import wait_for
from tests.harness.site import fetch
from tests.making import Api


def hits(q, **more):
    return Api().read("search/", q=q, **more)["hits"]


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("Polygon", "WRD = (polygon)"),
        ("wti=war and wau=tolsto?", "WTI = (war) AND WAU = (tolsto?)"),
        ("wti=(a | b) + c ~ d", "WTI = ((a OR b) AND c NOT d)"),
        ("(wti=a or wau=b) c", "(WTI = (a) OR WAU = (b)) AND WRD = (c)"),
        ("war and peace", 'WRD = (war "and" peace)'),
        ("(cats OR dogs) NOT birds AND", "WRD = ((cats OR dogs) NOT birds)"),
        ("(cats OR dogs AND NOT birds", "WRD = (cats OR dogs NOT birds)"),
        ('E=mc2 ("Oklahoma!', "WRD = (e mc2 oklahoma)"),
    ],
)
def test_normal_forms(typed, stored):
    assert normal_form(parse(typed)) == stored


@pytest.mark.parametrize(
    ("request_text", "position"),
    [
        ("WTI = (a", 6),
        ("WTI = a AND", 11),
        ('WTI = "a', 6),
        ("WTI = a)", 7),
        ("WTI = a XYZ = b", 8),
        ("WRD = a !21 b", 8),
        ("WRD = ?", 6),
        ("WRD = " + "(" * 30, 26),
    ],
)
def test_a_syntax_error_points_at_its_place(request_text, position):
    answer = Api().get("search/", {"q": request_text})
    assert (answer.status_code, answer.json()["position"]) == (400, position)


@pytest.mark.parametrize("request_text", ["x" * 2001, "WRD = " + "a? " * 13, "WRD = a %20 b %20 c"])
def test_limits_are_refused_and_never_cut(request_text):
    assert Api().get("search/", {"q": request_text}).status_code == 400


_PIECES = [
    "WTI=",
    "WYR=",
    "ISBN=",
    "BAR=",
    "AUT=",
    "(",
    ")",
    '"',
    "AND",
    "or",
    "NOT",
    "->",
    "!2",
    "%",
    "?",
    "#",
    "!",
    "a",
    "1999",
    "é",
    "猫",
    " ",
    " ",
    "\\",
    "ß",
    "İ",
]


@with_settings(max_examples=600)
@given(st.lists(st.sampled_from(_PIECES) | st.text(max_size=2), max_size=12).map("".join))
def test_any_text_runs_or_is_refused_and_its_normal_form_is_stable(text):
    try:
        search = Search(text)
    except CclError:
        assert "=" in text or not any(char.isalnum() for char in text)
    else:
        assert search.hits == 0
        assert Search(search.request).request == search.request


@pytest.mark.parametrize(
    ("written", "typed"), [("Économie", "economie"), ("Frühwirth", "fruhwirth"), ("Łódź", "lodz")]
)
def test_accents_do_not_matter_either_way(written, typed):
    forms = [written, unicodedata.normalize("NFD", written), typed]
    for form in forms:
        making.record(form)
    assert [hits(form) for form in forms] == [3, 3, 3]


@pytest.mark.parametrize(
    "q", ["ISBN = 978-0-306-40615-7", "9780306406157", "0-306-40615-2", "isbn=978 0 306 40615 7", "0028-0836"]
)
def test_standard_numbers(q):
    making.record("A", ["020", "  ", [["a", "0306406152 (pbk.)"]]], ["022", "  ", [["a", "0028-0836"]]])
    assert hits(q) == 1


def test_scripts_without_spaces_and_linked_fields():
    making.record("Wagahai", ["880", "00", [["6", "245-01"], ["a", "吾輩は猫である"]]])
    assert [hits(q) for q in ("猫", "WTI = は猫で", "猫は", "WAU = 猫")] == [1, 1, 0, 0]


def test_no_phrase_or_proximity_spans_two_fields():
    making.record("Old", ["500", "  ", [["a", "Sea stories"]]])
    assert [
        hits("old sea"),
        hits("old sea", adjacent="true"),
        hits("WRD = old %20 sea"),
        hits("sea stories", adjacent="true"),
    ] == [1, 0, 0, 1]


def test_bases_sorting_facets_and_suggestions():
    for title, year, language in (
        ("Zebra river", "1990", "ger"),
        ("Amber river", "2010", "eng"),
        ("Middle river", "uuuu", "eng"),
    ):
        making.record(title, year=year, language=language)
    Base.objects.create(code="GER", name="German", library_id="LIB01", filter="WLN = ger")
    assert (hits("river"), hits("river", base="ger")) == (3, 1)
    orders = {
        sort: [row["title"][0] for row in Api().rows("search/", q="river", sort=sort)]
        for sort in ("title", "newest", "oldest")
    }
    assert orders == {"title": list("AMZ"), "newest": list("AZM"), "oldest": list("ZAM")}
    assert Api().read("search/", q="river", facets="true")["facets"]["WLN"] == {"eng": 2, "ger": 1}
    assert Api().read("search/", q="zebar rivr")["suggestion"] == "zebra river"


def test_a_word_in_the_title_ranks_first():
    making.record("Other", ["500", "  ", [["a", "Whales"]]])
    making.record("Whales and a good many other things")
    assert Api().rows("search/", q="whales")[0]["doc_number"] == 2


@pytest.mark.parametrize("lost", ["index", "index/state.json", "index/*/meta.json"])
def test_the_index_is_rebuilt_when_it_is_lost(settings, lost):
    making.record("Phoenix")
    assert hits("phoenix") == 1
    for path in settings.DATA_DIR.glob(lost):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    assert hits("phoenix") == 1


def test_a_kill_between_the_commit_and_the_state_file_counts_nothing_twice():
    making.record("Phoenix")
    store.catch_up()
    making.record("Phoenix again")
    with mock.patch.object(store, "_publish", side_effect=SystemExit), pytest.raises(SystemExit):
        store.catch_up()
    assert hits("phoenix") == 2


@pytest.mark.services
def test_the_index_survives_a_real_kill(site):
    site.run("init")
    site.python("from tests.harness.stock import *; add_items(100_000)")
    indexing = site.start("init")
    wait_for(lambda: len(list(site.folder.glob("index/*/*"))) > 8, "the index to be half written")
    indexing.kill()
    assert fetch(f"{site.serve().url}/api/v1/search/?q=stock")[1]["hits"] == 20_000


def test_the_command_page_reads_ccl_without_a_code_and_a_page_past_the_end_shows_the_last(client):
    making.record("The old grey sea")
    assert "The old grey sea" in client.get("/search/", {"q": "old !1 sea", "command": 1}, follow=True).text
    assert "The old grey sea" not in client.get("/search/", {"q": "old !1 sea"}).text
    assert "The old grey sea" in client.get("/search/", {"q": "sea", "page": 99}).text
