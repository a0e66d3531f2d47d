from datetime import timedelta
from xml.etree import ElementTree

import pytest
from django.test import Client
from django.utils import timezone

from circulation.models import CirculationLogEntry
from circulation.services.cash import add_charge
from circulation.services.lending import lend
from libraries.tokens import issue_token
from patrons.models import Patron
from tests import making
from tests.interop.samples import plif_xml
from tests.making import written


@pytest.fixture
def loan(patron, item):
    return lend(patron, item, timezone.now() - timedelta(5))


def parsed(response):
    assert (response.status_code, response["Content-Type"]) == (200, "application/xml; charset=utf-8")
    return ElementTree.fromstring(response.content)


def x(op, **parameters):
    root = parsed(Client(enforce_csrf_checks=True).post("/X", {"op": op, **parameters}))
    assert (root[-1].tag, len(root[-1].text)) == ("session-id", 50)
    return root


def dlf(method, path, body=""):
    return parsed(Client(enforce_csrf_checks=True).generic(method, f"/rest-dlf/{path}", body))


def test_both_are_off_until_configured_and_then_need_an_account_or_an_address(client, item):
    assert [client.get(path).status_code for path in ("/X?op=ping", "/rest-dlf/record/LIB01000000001")] == [
        404,
        404,
    ]
    secret, staff_secret = issue_token("vufind", "service"), issue_token("vufind", "staff")
    assert [
        x("ping", **credentials).tag
        for credentials in ({}, {"user_name": "vufind", "user_password": staff_secret})
    ] == ["login"] * 2
    assert x("ping", user_name="VUFIND", user_password=secret).tag == "ping"
    assert client.get("/rest-dlf/record/LIB01000000001").status_code == 403
    assert (
        b"0000"
        in client.get(
            "/rest-dlf/record/LIB01000000001", headers={"Authorization": f"Bearer {secret}"}
        ).content
    )


def test_unsupported_operations_get_the_protocols_own_error(allowed):
    assert "not supported" in x("ill-get-doc").findtext("error")
    assert dlf("GET", "record/LIB01000000001/unheard-of").findtext("reply-code") == "0001"


def test_find_and_present(allowed, item):
    making.record("Middlemarch <again> \x0b")
    found = x("find", base="lib01", code="WTI", request="middlemarch")
    assert (
        found.findtext("no_records") == "000000002"
        and x("find", request="wrd=(nothing)").findtext("error") == "empty set"
    )
    records = x("present", set_no=found.findtext("set_number"), set_entry="000000002-000000009,1").findall(
        "record"
    )
    assert [one.findtext("doc_number") for one in records] == ["000000002", "000000001"]
    assert x("find_doc", doc_num="1").findtext(".//varfield[@id='245']/subfield[@label='a']") == "Middlemarch"


def test_availability(allowed, loan):
    due = timezone.localtime(loan.due_at)
    assert x("item-data", doc_number="1").findtext("item/loan-due-date") == f"{due:%Y%m%d}"
    assert x("circ-status", sys_no="1").findtext("item-data/due-date") == f"{due:%d/%m/%Y}"
    assert [
        x("read-item", item_barcode="item1", translate=flag).findtext("z30/z30-sub-library") for flag in "YN"
    ] == ["Main Library", "MAIN"]
    field = x("publish_avail", doc_num="000000001,77").find(
        ".//{http://www.loc.gov/MARC21/slim}datafield[@tag='AVA']"
    )
    assert [part.text for part in field][4:] == ["unavailable", "1", "1"]


def test_a_patrons_visit_by_x_services(allowed, loan, patron):
    add_charge(patron, 150, "Fee")
    assert (
        x("bor-auth", bor_id="CARD1", verification="wrong").findtext("error")
        == x("bor-auth", bor_id="CARD1").findtext("error")
        == "Error in Verification"
    )
    assert (
        x("bor-auth", bor_id="CARD1", verification="s3cret-pin").findtext("z304/z304-email-address")
        == "ada@example.org"
    )
    assert x("bor-by-key", bor_id="card1").findtext("internal-id") == patron.pk
    assert x("renew", bor_id="CARD1", doc_number="1", item_sequence="000010").findtext("reply") == "ok"
    assert "longer" in x("renew", bor_id="CARD1", item_barcode="ITEM1").findtext("error")
    hold = x("hold-req", bor_id="CARD1", item_barcode=making.item().barcode).find("z37")
    info = x("bor-info", bor_id="CARD1")
    assert [
        info.findtext(path)
        for path in ("item-l/z13/z13-title", "item-h/z37/z37-sequence", "fine/z31/z31-sum", "balance")
    ] == ["Middlemarch", "0001", "(1.50)", "1.50"]
    key = {
        name: hold.findtext(f"z37-{name.replace('_', '-')}")
        for name in ("doc_number", "item_sequence", "sequence")
    }
    assert x("hold-req-cancel", **key).findtext("reply") == "ok"
    assert list(
        CirculationLogEntry.objects.filter(channel="x").order_by("pk").values_list("action", "staff")
    ) == [(code, "BATCH") for code in ("12", "80", "73")]


def test_update_bor_rehearses_by_default_and_reports_success_as_errors(allowed):
    request = plif_xml(
        [("z303", {"record-action": "A", "match-id-type": "00", "match-id": "NEW1", "name": "New, Nia"})]
    )
    x("update-bor", xml_full_req=request)
    assert not Patron.objects.exists()
    with written() as log:
        first, second = (
            x("update_bor", xml_full_req=text, **{"update-flag": "Y"})
            for text in (request, request.replace("Nia", "Ned"))
        )
    assert [one.findtext("error") for one in (first, second)] == [
        f"Succeeded to {verb} table z303. cur-id NEW1." for verb in ("WRITE", "REWRITE")
    ]
    assert (log.types[-1], {entry.staff for entry in log.z307}) == ("001", {"BATCH"})
    assert "cannot be read" in x(
        "update-bor", xml_full_req='<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'
    ).findtext("error")


def test_a_patrons_visit_by_the_dlf_api(allowed, loan, patron):
    add_charge(patron, 150, "Fee", loan.item)
    making.item()
    me, second = f"patron/{patron.pk}", "record/LIB01000000002/items"
    assert (
        dlf("GET", "record/LIB01000000001/items/?view=full").findtext("items/item/status")
        == f"{timezone.localtime(loan.due_at):%d/%m/%y}"
    )
    assert dlf("GET", f"{me}/patronInformation/address").findtext(".//z304-address-1") == "Example, Ada"
    assert (
        dlf("GET", f"{me}/patronStatus/registration").findtext(
            ".//institution[@code='LIB50']/z305-bor-status-code"
        )
        == "01"
    )
    listed = dlf("GET", f"{me}/circulationActions/loans?view=full").find(".//loan[@renew='Y']")
    renewal = f"{me}/circulationActions/loans/{listed.get('href').rsplit('/', 1)[1]}"
    assert (
        "success" in dlf("POST", renewal).findtext(".//loan/status")
        and dlf("POST", renewal).findtext("reply-code") == "0028"
    )
    copy = dlf("GET", f"{second}?view=full&patron={patron.pk}").find(".//item")
    hold = f"{me}/{second}/{copy.get('href').rsplit('/', 1)[1]}/hold"
    assert copy.find("info").get("allowed") == dlf("GET", hold).find("hold").get("allowed") == "Y"
    body = (
        'post_xml=<?xml version="1.0"?><hold-request-parameters><pickup-location>MAIN</pickup-location>'
        "<note-1>a+b &amp; 5%</note-1></hold-request-parameters>"
    )
    assert [dlf("PUT", hold, body).findtext("reply-code") for _ in range(2)] == ["0000", "0025"]
    placed = dlf("GET", f"{me}/circulationActions/requests/holds?view=full").find(".//hold-request")
    assert (placed.findtext("status"), placed.findtext("z37/z37-note-1")) == (
        "Waiting in position 1 in queue;",
        "a+b & 5%",
    )
    assert [
        dlf("DELETE", placed.get("href").split("rest-dlf/")[1]).findtext("reply-code") for _ in range(2)
    ] == ["0000", "0008"]
    assert dlf("GET", f"{me}/circulationActions/cash?view=full").findtext(".//open-sum") == "-1.50"
    assert [
        dlf("GET", path).findtext("reply-code") for path in ("patron/NOBODY", "record/x/items", f"{second}/x")
    ] == ["0002", "0019", "0027"]
    assert list(
        CirculationLogEntry.objects.filter(channel="dlf").order_by("pk").values_list("action", "staff")
    ) == [(code, "WWW-OPAC") for code in ("12", "80", "73")]
