from xml.etree import ElementTree

from catalog.marc.record import DEFAULT_LEADER, Marc
from catalog.services import save_record
from opac import history
from tests import making

ATOM = "{http://www.w3.org/2005/Atom}"


def test_the_page_shows_what_the_record_holds(client):
    fields = [
        [
            "245",
            "10",
            [
                ["6", "880-01"],
                ["a", "Deng ta"],
                ["h", "[microform] :"],
                ["b", "gu shi /"],
                ["c", "told by Wu Lin."],
            ],
        ],
        ["440", " 0", [["a", "Shore papers ;"], ["v", "7"]]],
        ["505", "00", [["t", "Dusk --"], ["t", "Dawn"]]],
        ["650", " 0", [["a", "Lighthouses"], ["z", "China"], ["v", "Fiction."]]],
        ["856", "42", [["3", "Cover"], ["u", "https://example.org/cover"]]],
        ["856", "40", [["u", "https://example.org/text"], ["u", "javascript:alert(1)"]]],
        ["866", " 0", [["a", "v.1-10"]]],
        ["880", "10", [["6", "245-01"], ["a", "灯塔"]]],
    ]
    record = save_record(Marc(DEFAULT_LEADER, fields))
    for volume in ("v.10", "v.2", "v.1"):
        making.item(of=record, description=volume, collection="STORE")
    page = " ".join(client.get(f"/record/{record.pk}/").text.partition("<details")[0].split())
    for said in (
        '<h1>Deng ta : gu shi</h1> <p dir="auto">灯塔',
        'href="https://example.org/text">Read online',
        'href="https://example.org/cover">Cover',
        *(
            "told by Wu Lin",
            "Shore papers ; 7",
            "Dusk -- Dawn",
            "Lighthouses – China – Fiction",
            "v.1-10",
            "STORE",
        ),
    ):
        assert said in page
    assert page.index("v.1 ") < page.index("v.2 ") < page.index("v.10 ")
    assert "javascript:" not in page and "Other titles" not in page


def test_a_feed_has_an_author_a_working_link_to_itself_and_an_id_of_its_site(client, patron, item, settings):
    address, ids = history.new_feed_address(history.save_search(patron, "middlemarch")[0]), set()
    for settings.SITE_URL in ("https://one.example", "https://two.example"):
        feed = ElementTree.fromstring(client.get(address).content)
        ids.add(feed.findtext(f"{ATOM}id"))
    assert len(ids) == 2 and feed.findtext(f"{ATOM}author/{ATOM}name") == "Library"
    assert client.get(feed.find(f"{ATOM}link[@rel='self']").get("href")).status_code == 200


def test_the_page_names_parts_other_editions_numbers_and_an_authors_dates(client):
    record = making.record(
        "Concertos",
        ["024", "7 ", [["a", "10.1000/182"], ["2", "doi"]]],
        ["100", "1 ", [["a", "Quay, Al,"], ["d", "1802-1870."]]],
        ["240", "10", [["a", "Concertos,"], ["m", "piano,"], ["r", "G major"]]],
        ["255", "  ", [["a", "Scale 1:24,000"]]],
        ["700", "12", [["a", "Other, Bo."], ["t", "Nocturne."]]],
        ["776", "08", [["i", "Online version:"], ["t", "Concertos online"]]],
        ["856", "40", [["3", "Land cover data"], ["z", "Campus only"], ["u", "www.example.org/land"]]],
    )
    for volume in ("Bd. X", "Bd. IX", "Bd. XLI", "Bd. V"):
        making.item(of=record, description=volume)
    page = " ".join(client.get(f"/record/{record.pk}/").text.partition("<details")[0].split())
    for said in (
        *("10.1000/182", "Quay, Al, 1802-1870", "Concertos, piano, G major", "1:24,000", "Campus only"),
        *("Other, Bo. Nocturne", "Online version: Concertos online"),
        'href="http://www.example.org/land">Read online',
    ):
        assert said in page
    assert page.index("Bd. V") < page.index("Bd. IX") < page.index("Bd. X ") < page.index("Bd. XLI")
