"""What VuFind and other clients read, beyond the published descriptions."""

import re
from datetime import date, datetime, timedelta
from urllib.parse import quote, urlsplit

import pytest
from django.test import Client
from django.utils import timezone

from aleph_site.demo.activity import build_demo
from catalog.models import Base
from catalog.services import change_item, suppress_record, withdraw_record
from circulation.models import Hold, Loan
from circulation.services import renewals
from circulation.services.cash import add_charge
from circulation.services.lending import lend
from circulation.services.returns import return_item
from patrons.models import Patron
from tests import making
from tests.protocols.test_xml_interfaces import dlf, parsed, x

pytestmark = pytest.mark.usefixtures("allowed")
ITEM = "record/LIB01000000001/items/LIB50000000001000010"
ALWAYS_REAL = re.compile(
    "z37-(end-)?request-date|z37-open-date|z36h?-(original-)?(loan|due)-date|z31-date|z305-expiry-date"
    "|z36h-returned-date|z(13|30)-(open|update)-date|(last|start)-interest-date"
)


def record_of(barcode, encode=quote):
    """As VuFind asks."""
    found = parsed(Client().get(f"/X?op=find&base=LIB01&request=BAR={encode(barcode)}"))
    assert found.findtext("no_records") == "000000001", barcode
    return int(x("present", set_number=found.findtext("set_number"), set_entry="1").findtext(".//doc_number"))


def crawl(starts, seen):
    waiting = list(starts)
    while waiting:
        if (path := waiting.pop()) in seen:
            continue
        seen.add(path)
        page = dlf("GET", path + "&?"["?" not in path] + "view=full")
        assert page.findtext("reply-code") == "0000", path
        for element in page.iter():
            if link := element.get("href"):
                waiting.append(urlsplit(link).path.removeprefix("/rest-dlf/"))
            if element.tag.endswith("-date") and (
                ALWAYS_REAL.fullmatch(element.tag) or element.text.strip("0")
            ):
                assert datetime.strptime(element.text + "Z", "%Y%m%d%z").year > 1990, (path, element.tag)
            if element.tag.endswith("-sum"):
                assert re.fullmatch(r"-?\d+\.\d\d|\(\d+\.\d\d\)", element.text), (path, element.tag)
        for row in [*page.iter("loan"), *page.iter("hold-request"), *page.iter("cash")]:
            if (barcode := row.findtext("z30/z30-barcode", "")) not in seen:
                seen.add(barcode)
                assert record_of(barcode) == int(row.findtext("z13/z13-doc-number", "0"))


@pytest.mark.services
@pytest.mark.django_db
def test_every_link_answers_for_each_demo_patron():
    build_demo(lambda day: None, days=60)
    seen = set()
    for number, patron in enumerate(Patron.objects.all(), 1):
        own, record = f"patron/{patron.pk}", f"record/LIB01{number:09}"
        crawl(["", own, f"{own}/circulationActions/loans?type=history", record, f"{own}/{record}"], seen)
    assert all(
        sum(kind in path for path in seen) > 1 for kind in ("/loans/L", "/holds/L", "/cash/L", "/hold")
    )


def test_every_link_answers(patron, item):
    lend(patron, item), add_charge(patron, 150, "Fee")
    other = making.item(title="Wanted")
    dlf(
        "PUT",
        f"patron/{patron.pk}/record/LIB01000000002/holds/LIB50000000002000010",
        "<hold-request-parameters/>",
    )
    seen = set()
    crawl(["", "patron/CARD1", "record/LIB01000000001", "patron/CARD1/record/LIB01000000001"], seen)
    assert Hold.objects.get().any_copy and other.barcode in seen and len(seen) > 25


@pytest.mark.parametrize(
    "barcode", ["+123", "A B", "(1)", "A*", 'Q"1', "OR", "A=B&C", "Ž-1", "1->2", "A+B C"]
)
def test_any_barcode_finds_its_one_record(barcode):
    making.item("A1"), making.item("123")
    copy = making.item(barcode)
    change_item(copy, process_status_id="WD"), suppress_record(copy.record)
    assert record_of(barcode) == 3 and record_of("A1") == 1


def test_rows_without_a_copy_are_found_too(patron, item):
    assert record_of(making.item("+77").barcode, encode=str) == 2
    lend(patron, item), return_item(item), item.delete()
    history = dlf("GET", "patron/CARD1/circulationActions/loans?type=history&view=full")
    assert [history.findtext(f".//{name}") for name in ("z30-barcode", "z13-title")] == [
        "ITEM1",
        "Middlemarch",
    ]
    assert (record_of("ITEM1"), record_of("")) == (1, 0)
    assert x("find", request="BAR=NEVER").findtext("error") == "empty set"


def test_what_the_hold_form_offers_is_stored(patron, item):
    start = timezone.localdate() + timedelta(10)
    sent = {"note-1": "x" * 50, "note-2": "yz", "pages": "4-9", "sub-title": "On rain", "sub-author": "Anon"}
    sent |= {"start-interest-date": f"{start:%Y%m%d}", "last-interest-date": "20800102"}
    offered = dlf("GET", f"patron/CARD1/{ITEM}/hold").find("hold")
    assert {one.tag for one in offered} == {*sent, "pickup-locations"}
    assert dlf("PUT", f"patron/CARD1/{ITEM}/hold", "<p><rush>Y</rush></p>").findtext("reply-code") == "0025"
    body = "".join(f"<{name}>{text}</{name}>" for name, text in sent.items())
    dlf("PUT", f"patron/CARD1/{ITEM}/hold", f"post_xml=<p>{body}<rush>N</rush></p>")
    hold, z37 = Hold.objects.get(), dlf("GET", "patron/CARD1/circulationActions/requests/holds?view=full")
    assert hold.note == "x" * 50 + "yz; Author: Anon; Title: On rain; Pages: 4-9"
    assert (hold.suspended_until, hold.wanted_until) == (start - timedelta(1), date(2080, 1, 2))
    names = ["note-1", "note-2", "pages", "title", "author", "request-date", "end-request-date"]
    assert [z37.findtext(f".//z37-{name}") for name in names] == list(sent.values())


def test_labels_dates_and_counts(patron, item, time_machine):
    time_machine.move_to(making.at("2030-01-01 10:00"))
    patron.local_records.update(expires_on=None)
    lend(patron, item), return_item(item)
    loan = lend(patron, item)
    time_machine.move_to(making.at("2030-01-10 10:00"))
    renewals.renew(loan)
    page = dlf("GET", f"patron/CARD1/circulationActions/loans/LIB50{loan.pk:09}").find("loan")
    expected = {
        "z36-status": "Active", "z36-original-due-date": "20300129", "z36-last-renew-date": "20300110",
        "z36-due-date": "20300207", "z30-no-loans": "002", "z30-date-last-return": "20300101", "z30-material": "Book",
        "z30-item-process-status": "Not in Process", "translate-change-active-library": "LIB50",
    }  # fmt: skip
    assert {name: page.findtext(f".//{name}") for name in expected} == expected
    assert page.findtext("renew-info").startswith("Renewals: 1 (out of 2)")
    failed = dlf("POST", "patron/CARD1/circulationActions/loans")
    assert (
        failed.findtext(".//status").startswith("Renew Failed")
        and failed.findtext(".//new-due-date") == "20300207"
    )
    assert x("bor-info", bor_id="CARD1").findtext(".//z305-expiry-date") == "31/12/2099"
    for status, words in (("lost", "Billed as Lost"), ("claimed", "Claimed Returned")):
        Loan.objects.filter(pk=loan.pk).update(status=status)
        assert (
            dlf("GET", ITEM).findtext(".//status")
            == x("circ-status", sys_no="1").findtext(".//due-date")
            == words
        )


def test_a_library_that_we_do_not_have_is_refused(patron, item):
    loan = lend(patron, item)
    paths = ["record/XYZ99000000001", "record/LIB50000000001", ITEM.replace("LIB50", "XYZ50")]
    paths.append(f"patron/CARD1/circulationActions/loans/XYZ50{loan.pk:09}")
    assert [dlf("GET", path).findtext("reply-code") for path in paths] == ["0019", "0019", "0027", "0001"]
    for op, name in (("find-doc", "base"), ("publish-avail", "library"), ("bor-info", "library")):
        assert "no library or base XYZ99" in x(op, doc_num="1", bor_id="CARD1", **{name: "xyz99"}).findtext(
            "error"
        )


def test_parameters_are_applied_or_refused(patron, item):
    assert (
        dlf("GET", "patron/CARD1/circulationActions/loans?institution=XYZ50").findtext("reply-code") == "0001"
    )
    assert "no sublibrary xyz" in x("bor-info", bor_id="CARD1", sub_library="xyz").findtext("error")
    assert "no index WXX" in x("find", code="WXX", request="war").findtext("error")
    listed = [dlf("GET", f"record/LIB01000000001/items?sublibrary={code}") for code in ("main", "OTHER")]
    assert [len(page.findall("items/item")) for page in listed] == [1, 0]
    Base.objects.create(code="GERMAN", name="German", library_id="LIB01", filter="WLN = ger")
    assert x("find-doc", base="GERMAN", doc_num=1).find(".//varfield[@id='DEL']") is not None
    assert Client().get("/sru/GERMAN/?query=kant").status_code == 200


def test_an_export_passes_records_that_are_gone():
    withdraw_record(making.record("Gone")), suppress_record(making.record("Secret")), making.record("Here")
    pages = [x("find-doc", base="LIB01", doc_num=number) for number in (1, 2, 3, 4)]
    assert [page.find(".//varfield[@id='DEL']") is not None for page in pages] == [True, True, False, False]
    assert [page.findtext(".//varfield[@id='245']/*") for page in pages] == ["Gone", None, "Here", None]
    assert pages[2].findtext(".//fixfield[@id='001']") == "000000003" and pages[3].findtext("error")


def test_long_runs_come_in_parts(item, monkeypatch):
    monkeypatch.setattr("protocols.x_services.items._COPIES_AT_ONCE", 1)
    making.item("ITEM2", of=item.record)
    first = x("item-data-multi", doc_number="1")
    second = x("circ-stat-m", sys_no="1", start_point=first.findtext("start-point"))
    assert [one.text for page in (first, second) for one in page.iter("barcode")] == ["ITEM1", "ITEM2"]
    assert second.find("start-point") is None
