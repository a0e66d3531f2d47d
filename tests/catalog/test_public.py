"""What the public sees of a record, on every route."""

import pytest
from django.test import Client

from catalog.models import Record
from tests import making
from tests.making import run

RECORDS = """\
000000001 24510 L $$aLantern making
000000001 5831  L $$aRebound
000000001 5410  L $$aGiven by Secretdonor
000000001 CAT   L $$aSECRETNAME
000000002 24510 L $$aLantern draft
000000002 STA   L $$aSUPPRESSED
000000003 24510 L $$aLantern gone
000000003 STA   L $$aDELETED
"""


@pytest.fixture
def load(tmp_path, settings):
    settings.X_ALLOWED_ADDRESSES = settings.DLF_ALLOWED_ADDRESSES = ["127.0.0.1/32"]

    def loading(text=RECORDS):
        (tmp_path / "records.seq").write_text(text)
        run("import_marc", tmp_path / "records.seq")

    loading()
    return loading


def everything_about(number):
    pages = [f"/record/{number}/", f"/api/v1/records/{number}/", f"/X?op=find-doc&doc_num={number}"]
    pages += [f"/X?op=publish-avail&doc_num={number}", f"/rest-dlf/record/LIB01{number:09}?view=full"]
    return [Client().get(page).text for page in pages]


def test_private_fields_are_on_no_route_and_in_no_index(load, api):
    assert [("Rebound" in text, "SECRET" in text.upper()) for text in everything_about(1)] == [
        (True, False)
    ] * 5
    assert api.read("search/", q="secretdonor")["hits"] == 0
    assert "SECRETNAME" in api.get("records/1/").text


def test_suppressed_and_deleted_records_arrive_so(load, api):
    assert list(Record.objects.order_by("pk").values_list("suppressed", "withdrawn")) == [
        (False, False),
        (True, False),
        (False, True),
    ]
    lists = [Client().get(page).text for page in ("/", "/search/?q=lantern", "/api/v1/search/?q=lantern")]
    assert not any("draft" in text or "gone" in text for text in [*lists, *everything_about(2)])
    assert ['id="DEL"' in text for text in everything_about(3) if "gone" in text] == [True]  # For an export.
    assert api.read("search/", q="lantern")["hits"] == 1
    assert "Lantern draft" in making.staff_client("desk").get("/admin/catalog/record/?q=draft").text


def test_the_staffs_choice_outlasts_a_new_load_of_the_record(load, api):
    api.ok("records/1/", {"suppressed": True}, "patch"), api.ok("records/2/", {"suppressed": False}, "patch")
    load(RECORDS.replace("Lantern", "Lamp"))
    assert [hit["doc_number"] for hit in api.read("search/", q="lamp")["results"]] == [2]


def test_a_suppressed_records_copy_is_lent_and_its_title_leads_nowhere(load, api, patron):
    making.item("HIDDEN", of=Record.objects.get(pk=2))
    api.ok("loans/", {"patron": "CARD1", "item": "HIDDEN"})
    page = making.signed_in().get("/account/").text
    assert "Lantern draft" in page and "/record/2/" not in page
