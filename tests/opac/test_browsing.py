"""Lists from A to Z, facets, and references."""

import re
from random import Random

import pytest

from catalog.index.shelves import settle_moves
from catalog.marc.record import Marc
from catalog.models import Collection, MovedCopy
from catalog.services import save_record, suppress_record
from tests import making


def headings(api, index, **query):
    return [(one["heading"], one["records"]) for one in api.rows("browse/", index=index, **query)]


def test_each_list_files_as_a_catalogue_does(api):
    for title, author, mark in (
        ("Zebras", "Ängel, Bo", "QA9 .B5"),
        ("Yaks", "Angel, Al", "QA76 .A1"),
        ("Bees", "Ängel, Bo", "QA9 .B45"),
    ):
        subject = ["650", " 0", [["a", "Animals"], ["z", title + "."]]]
        making.item(of=making.record(title, ["100", "1 ", [["a", author]]], subject), call_number=mark)
    save_record(Marc(" " * 24, [["245", "04", [["a", "The cats"]]]]))
    suppress_record(making.record("Aardvarks"))
    assert headings(api, "author") == [("Angel, Al", 1), ("Ängel, Bo", 2)]
    assert headings(api, "title", start="a") == [("Bees", 1), ("The cats", 1), ("Yaks", 1), ("Zebras", 1)]
    assert headings(api, "subject", start="animals y") == [("Animals – Yaks", 1), ("Animals – Zebras", 1)]
    assert [mark for mark, _ in headings(api, "call_number", start="qa9")] == [
        "QA9 .B45",
        "QA9 .B5",
        "QA76 .A1",
    ]
    for index in ("author", "title", "subject", "call_number"):
        for one in api.rows("browse/", index=index):
            assert api.read("search/", q=one["request"])["hits"] == one["records"]


@pytest.mark.parametrize(
    ("start", "first"),
    [("The cats", "The cats"), ("L'eau", "L'eau"), ("Die hard", "Die hard"), ("the", "Yaks")],
)
def test_an_article_that_is_typed_is_passed_over(api, start, first):
    for title, skipped in (("The cats", 4), ("L'eau", 2), ("Die hard", 0), ("Hats", 0), ("Yaks", 0)):
        save_record(Marc(" " * 24, [["245", f"0{skipped}", [["a", title]]]]))
    assert headings(api, "title", start=start)[0][0] == first


def test_deweys_segmentation_marks_do_not_count(api):
    in_order = ["823 ZZZ", "823.8 ELI", "823/.9/14 ROW", "823'.92 AB"]
    for mark in in_order:
        making.item(call_number=mark)
    assert [mark for mark, _ in headings(api, "call_number")] == in_order


def test_the_box_keeps_the_visitors_words_under_a_facet(client):
    making.record("War and peace"), making.record("Peace and war")
    facets = client.get("/search/", {"q": "war and peace"}).context["facets"]
    page = client.get("/search/", {"q": facets["Format"][0].request})
    assert 'name="q" value="war and peace" required' in page.text
    assert [choice.without for choice in page.context["choices"]] == ["war and peace"]
    assert 'value="WTI = war" required' in client.get("/search/", {"q": "WTI = war"}).text


def test_paging_either_way_meets_every_heading_once(api, client):
    dice = Random(5)
    stems = ("", "a", "a very long beginning that many titles share ", "ж" * 150)
    titles = sorted(
        {dice.choice(stems) + "".join(dice.choices("abя", k=dice.randint(1, 4))) for _ in range(70)}
    )
    for title in titles:
        making.record(title)
    pages = [api.read("browse/", index="title", limit=7)]
    while pages[-1]["next"]:
        pages.append(api.get(pages[-1]["next"]).json())
    assert [one["heading"] for page in pages for one in page["results"]] == titles
    seen, address = [], "/browse/?index=title&start=龟"
    while address and len(seen) < 200:
        context = client.get(address).context
        seen[:0] = [row["heading"].heading for row in context["rows"] if row["heading"].heading not in seen]
        address = context["earlier"]
    assert seen == titles


def test_nearby_on_the_shelf(client):
    copies = [making.item(title=f"Book {number}", call_number=f"K {number}") for number in range(1, 12)]
    link = re.search(r'href="([^"]*nearby[^"]*)"', client.get(f"/record/{copies[8].record_id}/").text)[1]
    rows = client.get(link.replace("&amp;", "&")).context["rows"]
    assert [str(row["record"]) for row in rows] == [f"Book {number}" for number in range(4, 12)]
    assert [row["heading"].heading for row in rows if row["is_here"]] == ["K 9"]


@pytest.mark.parametrize("settled", [False, True])
def test_available_now_follows_the_desk(api, patron, settled):
    (
        making.item("A", "Tide one"),
        making.item("B", "Tide two"),
        making.item(title="Tide lost", process_status_id="MI"),
    )
    other = making.patron()

    def available():
        if settled:
            settle_moves()
            assert not MovedCopy.objects.exists()
        listed = sorted(one["title"] for one in api.rows("search/", q="WRD = tide AND WAV = now"))
        assert api.read("search/", q="tide", facets=True)["facets"]["WAV"] == {"now": len(listed)}
        return listed

    assert available() == ["Tide one", "Tide two"]
    api.ok("loans/", {"patron": "CARD1", "item": "A"})
    hold = api.ok("holds/", {"patron": other.pk, "item": "A"})
    assert available() == ["Tide two"]
    api.ok("returns/", {"item": "A"})
    assert available() == ["Tide two"]
    api.ok(f"holds/{hold['number']}/cancel/")
    api.ok("returns/", {"item": "A"})
    assert available() == ["Tide one", "Tide two"]


def test_facets_are_named_and_each_choice_can_be_removed(client):
    Collection.objects.create(code="MUS", name="Music room")
    for kind, link in (("c", "Table of contents"), ("j", "Listen")):
        fields = [
            ["008", f"{'s201u':>11}{'nep':>27}"],
            ["245", "00", [["a", "Songs"]]],
            ["856", "41", [["3", link], ["u", "https://example.org/"]]],
        ]
        making.item(of=save_record(Marc(f"00000n{kind}m a2200000 a 4500", fields)), collection="MUS")
    facets = client.get("/search/", {"q": "songs"}).context["facets"]
    assert {name: sorted((one.label, one.hits) for one in values) for name, values in facets.items()} == {
        "Availability": [("Available now", 2), ("Online", 1)],
        "Library": [("Main Library", 2)],
        "Collection": [("Music room", 2)],
        "Format": [("Music recording", 1), ("Score", 1)],
        "Language": [("Nepali", 2)],
    }
    assert client.get("/search/", {"q": "WRD = songs AND WLN = nep AND WFM = sc"}).context["choices"] == [
        ("Language: Nepali", "WRD = (songs) AND WFM = (sc)"),
        ("Format: Score", "WRD = (songs) AND WLN = (nep)"),
    ]


def test_references(api, client):
    record = making.record(
        "Ropes & knots : 100% {tested}.",
        ["100", "1 ", [["a", "Köhler, Inga Marie,"], ["d", "1950-"]]],
        ["700", "1 ", [["a", "Quay, Bo."]]],
        ["264", " 1", [["a", "Kiel :"], ["b", "Harbour Press,"], ["c", "2001."]]],
    )
    cited = api.read(f"records/{record.pk}/citation/")
    assert cited["apa"] == "Köhler, I. M., & Quay, B. (2001). Ropes & knots: 100% {tested}. Harbour Press."
    ris = client.get(f"/record/{record.pk}/ris/").text.split("\r\n")
    assert ris[:3] + ris[-2:] == ["TY  - BOOK", "AU  - Köhler, Inga Marie", "AU  - Quay, Bo", "ER  - ", ""]
    title = r"title = {Ropes \& knots: 100\% \textbraceleft{}tested\textbraceright{}}"
    assert title in client.get(f"/record/{record.pk}/bibtex/").text
    assert "rft.pub=Harbour+Press" in client.get(f"/record/{record.pk}/").text
    suppress_record(record)
    assert client.get(f"/record/{record.pk}/ris/").status_code == 404
