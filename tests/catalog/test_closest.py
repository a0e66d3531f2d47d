"""Requests that differ a little from the record that was meant."""

import pytest
from django.urls import reverse

from catalog.services import suppress_record
from opac.history import save_search
from opac.wording import as_typed
from tests import making


@pytest.fixture
def shelf():
    books = {
        "Lanterns of the estuary": [
            ["100", "1 ", [["a", "Köhler, Inga"]]],
            ["020", "  ", [["a", "9780131103627"]]],
        ],
        "The ferryman's knots & splices": [],
        "E-mail for lighthouses": [],
        "DO NOT DISTURB": [],
        "Tar and twine": [["260", "  ", [["b", "Quay,"], ["c", "c1979."]]]],
        "Gardening in dry places": [],
    }
    return {title: making.record(title, *fields) for title, fields in books.items()}


def titles(answer, part):
    return [one["title"] for one in answer[part]]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("lantern estuary", "Lanterns of the estuary"),
        ("lanterns of the estaury", "Lanterns of the estuary"),
        ("Lanterns of the estuary by Inga Koehler", "Lanterns of the estuary"),
        ("Köhler, I. (2001). Lanterns of the estuary. Quay Press.", "Lanterns of the estuary"),
        ("the book 0-13-110362-8", "Lanterns of the estuary"),
        ("ferryman knot and splice", "The ferryman's knots & splices"),
        ("SB439.8 .G3", "Gardening in dry places"),
        ("sb439.8?", "Gardening in dry places"),
    ],
)
def test_the_book_is_closest_and_no_hit(api, shelf, typed, meant):
    making.item(of=shelf["Gardening in dry places"], call_number="SB439.8 .G37 2001")
    answer = api.read("search/", q=typed)
    assert (answer["hits"], titles(answer, "closest")[0]) == (0, meant)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("the book with ISBN 0-13-110362-8", "Lanterns of the estuary"),
        ("ISBN 0\u201113\u2013110362\u20118", "Lanterns of the estuary"),
        ("koehler lanterns", "Lanterns of the estuary"),
        ("ferrymans knots and splices", "The ferryman's knots & splices"),
        ('"ferrymans knots"', "The ferryman's knots & splices"),
        ("email", "E-mail for lighthouses"),
        ("DO NOT DISTURB", "DO NOT DISTURB"),
        ("tar twine 1979", "Tar and twine"),
        ("635.9 gar", "Gardening in dry places"),
        ("shelf mark 635.9GAR please", "Gardening in dry places"),
    ],
)
def test_words_as_people_type_them_are_hits(api, shelf, typed, meant):
    making.item(of=shelf["Gardening in dry places"], call_number="635.9 GAR")
    answer = api.read("search/", q=typed)
    assert titles(answer, "results") == [meant] == titles(api.read("search/", q=answer["request"]), "results")


@pytest.mark.parametrize(
    ("meant", "other", "typed"),
    [
        ("C++ primer", "Vitamin C primer", "c++"),
        ("C++ primer", "Vitamin C primer", "WTI = C++ primer"),
        ("C# primer", "Vitamin C primer", "C#"),
        ("Sonata in B♭", "Sonata in B", "sonata b♭"),
        ("बाल", "बिल", "बाल"),
        ("கடல்", "குடல்", "கடல்"),
        ("ข้าว", "ขาว", "ข้าว"),
        ("かぎ", "かき", "かぎ"),
        ("мой", "мои", "мой"),
        ("高麗史", "高山", "高丽"),
        ("高丽史", "高山", "高麗"),
        ("שָׁלוֹם", "שלג", "שלום"),
        (
            "\u062a\u0627\u0631\u06cc\u062e \u06f1\u06f3\u06f5\u06f7",
            "1357",
            "\u062a\u0627\u0631\u064a\u062e 1357",
        ),
        ("Email", "Mail", "e-mail"),
        ("Mueller", "Miller", "Müller"),
        ("U.S.A. today", "Today", "usa"),
        ("M*A*S*H", "Mush", "M*A*S*H"),
    ],
)
def test_signs_that_carry_meaning_are_kept_and_others_are_not(api, meant, other, typed):
    making.record(meant), making.record(other)
    answer = api.read("search/", q=typed)
    assert titles(answer, "results") == [meant] == titles(api.read("search/", q=answer["request"]), "results")


@pytest.mark.parametrize("adjacent", [False, True])
@pytest.mark.parametrize(
    "typed", ["lantern estaury", "Köhler, I. (2001). Lanterns of the estuary. Quay Press."]
)
def test_saving_the_closest_saves_a_request_that_finds_them(patron, shelf, typed, adjacent):
    me = making.patron_api(patron)
    saved = me.ok("me/history/", {"q": typed, "closest": True, "adjacent": adjacent})
    assert (saved["name"], saved["hits"]) == (typed, 1) and "SYS" not in saved["request"]
    assert titles(me.read("me/history/1/results/"), "results") == ["Lanterns of the estuary"]


def test_hits_suppressed_records_and_strangers_are_not_closest(api, shelf):
    assert [
        titles(api.read("search/", q=text), "closest")
        for text in ("lanterns", "zebra crossing", "WTI = lantern")
    ] == [[]] * 3
    suppress_record(shelf["Lanterns of the estuary"])
    assert titles(api.read("search/", q="lantern estuary"), "closest") == []


def test_the_page_labels_them(client, shelf):
    page = client.get("/search/", {"q": "lantern"}).text
    assert "0 results" in page and "Lanterns of the estuary" in page.partition("Closest matches")[2]


def test_a_labelled_isbn_is_a_hit(api, shelf):
    assert titles(api.read("search/", q="ISBN-13: 978-0-13-110362-7"), "results") == [
        "Lanterns of the estuary"
    ]


def test_a_title_that_is_the_request_or_begins_with_it_comes_first(api):
    for title in ("On tides, more tides and yet more tides", "Tides of the north and of other seas", "Tides"):
        making.record(title, ["500", "  ", [["a", "padding " * (200 if title.startswith("Tides") else 1)]]])
    assert [title[:8] for title in titles(api.read("search/", q="tides"), "results")] == [
        "Tides",
        "Tides of",
        "On tides",
    ]


@pytest.mark.parametrize("typed", ["oneill", "o'neill", "O’Neill maryann", "mary-ann", "ann"])
def test_a_patron_is_found_with_or_without_apostrophe_and_hyphen(api, typed):
    making.patron("O'Neill, Mary-Ann"), making.patron("Other, Bo")
    assert [one["name"] for one in api.rows("patrons/", q=typed)] == ["O'Neill, Mary-Ann"]


@pytest.mark.parametrize(
    ("name", "typed"), [("Müller", "mueller"), ("Mueller", "müller"), ("高麗", "高丽"), ("張, 偉", "张伟")]
)
def test_a_patrons_name_folds_as_a_title_does(api, name, typed):
    making.patron(name), making.patron("Miller")
    assert [one["name"] for one in api.rows("patrons/", q=typed)] == [name]


def test_a_number_is_not_respelt_and_a_hit_brings_no_strangers(api):
    (
        making.record("Qur'an"),
        making.record("Report 913"),
        making.record("Divers", ["500", "  ", [["a", "Our an"]]]),
    )
    assert [titles(api.read("search/", q=text), "closest") for text in ("914", "qur'an")] == [[], []]


def test_the_advanced_search_takes_a_title_in_capitals_as_it_stands(client, shelf):
    page = client.get(reverse("opac:advanced"), {"code1": "WTI", "text1": "DO NOT DISTURB"}, follow=True)
    assert [str(row["record"]) for row in page.context["rows"]] == ["DO NOT DISTURB"]


@pytest.mark.parametrize(
    ("typed", "closest", "in_words"),
    [
        ("tar and twnie", True, "tar and twine"),
        ("isbn 9780131103627", False, "isbn 9780131103627"),
        ("SYS = 1 OR SYS = 2 OR SYS = 3", False, "Record number: 1, 2, 3"),
    ],
)
def test_a_saved_search_reads_as_it_was_meant(patron, shelf, typed, closest, in_words):
    entry = save_search(patron, typed, closest=closest)[0]
    assert entry.description == in_words
    assert as_typed(entry.request) == (entry.request if "SYS" in typed else in_words)


def test_a_search_for_nothing_is_not_saved(patron):
    assert making.patron_api(patron).post("me/history/", {"q": "?"}).status_code == 400
