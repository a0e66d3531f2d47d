"""The product in Chromium."""

import itertools
import re
import sys
import time
from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core import signing
from django.utils import timezone
from playwright.sync_api import expect, sync_playwright

from catalog.models import Item
from circulation.models import Loan
from circulation.services import cash, holds, loan_changes, photocopies
from circulation.services.lending import lend
from libraries.models import Library, Staff
from opac.history import save_search
from opac.jobs import UNSUBSCRIBE_SALT
from opac.urls import urlpatterns
from patrons import recovery, services
from patrons.models import Address
from tests import making
from tests.harness.processes import free_port, need
from tests.making import real_data, run

pytestmark = [pytest.mark.browser, pytest.mark.services]

WCAG_22_AA = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}


@pytest.fixture
def open_page(committing, live_server, monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread.
    blocked, chromium = [], need("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def opened(**options):
            page = browser.new_page(base_url=live_server.url, **options)
            page.on(
                "console",
                lambda message: (
                    "Content Security Policy" in message.text and blocked.append(f"{page.url} {message.text}")
                ),
            )
            return page

        yield opened
        browser.close()
    assert blocked == []


def as_clerk(page):
    address, cookies = page.goto("/").url, making.staff_client("desk").cookies
    page.context.add_cookies(
        [{"name": name, "value": one.value, "url": address} for name, one in cookies.items()]
    )


def sign_in(page):
    page.get_by_label("Card number or ID").fill("card1")
    page.get_by_label("PIN").fill("s3cret-pin")
    page.get_by_role("button", name="Sign in").click()


def test_from_searching_real_records_to_a_saved_search_without_javascript(open_page, patron):
    run("import_marc", real_data("gpo-1600.mrc.gz"))
    page = open_page(java_script_enabled=False)
    page.goto("/")
    page.get_by_role("searchbox").fill("United States")
    page.get_by_label("Words adjacent").check()
    page.get_by_role("button", name="Search").click()
    hits = int(page.get_by_role("heading", level=1).inner_text().split()[0])
    page.get_by_role("link", name="Sign in to save this search").click()
    sign_in(page)
    page.get_by_role("button", name="Save this search").click()
    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("link", name="Saved searches").click()
    sign_in(page)
    expect(page.locator(".rows > li")).to_contain_text(
        [f"adjacent words Hits when saved: {hits}"], use_inner_text=False
    )
    assert hits > 10 and patron.saved_searches.values_list("request", "adjacent").get() == (
        "WRD = (united states)",
        True,
    )


def test_from_a_loan_by_keyboard_alone_to_its_entry_in_the_logger(open_page, patron, item):
    making.staff("desk", "clerk")
    page = open_page()

    page.goto("/admin/circulation/loan/desk/")
    page.get_by_label("Username").fill("clerk")
    page.get_by_label("Password").focus()
    with page.expect_navigation():
        page.keyboard.type(making.PASSWORD + "\n")
    page.wait_for_function("() => document.activeElement.id === 'scan'")
    page.keyboard.type("CARD1\nITEM1\n")
    expect(page.locator("#results")).to_contain_text("Lent “Middlemarch”")
    page.get_by_role("main").get_by_role("link", name="Logger").click()
    expect(page.get_by_role("row").nth(1)).to_contain_text("01 Regular loan")
    page.get_by_role("row").nth(1).get_by_role("link", name="Loan").click()
    expect(page.locator(".timeline")).to_contain_text("clerk")


def test_thirty_scans_on_a_slow_line_that_drops_all_go_to_the_right_patron_once(open_page):
    for card in "ABC":
        making.patron(f"Reader, {card}", barcode=f"CARD-{card}")
    record = making.record()
    books = [making.item(f"B{number}", of=record).barcode for number in range(26)]
    lend(making.patron(id="ELSE"), Item.objects.get(barcode="B3"))
    scans = ["CARD-A", *books[:8], "CARD-B", *books[8:16], "NOCARD1", *books[16:18], "CARD-C", *books[18:]]
    page, sent = open_page(), itertools.count(1)
    as_clerk(page)
    page.goto("/admin/circulation/loan/desk/")

    def unreliable(route):
        if (number := next(sent)) == 6:
            route.fetch()  # The server lends it, and its answer is lost.
        route.abort() if number in (6, 13) else route.continue_()

    page.route("**/desk/**", unreliable)
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    network.send(
        "Network.emulateNetworkConditions",
        {"offline": False, "latency": 500, "downloadThroughput": -1, "uploadThroughput": -1},
    )
    for text in scans:
        page.keyboard.type(text + "\n")
        page.wait_for_timeout(250)
    expect(page.locator("#results > .waiting")).to_have_count(0, timeout=60_000)
    expected = (
        dict.fromkeys(books[:8], "A") | dict.fromkeys(books[8:16], "B") | dict.fromkeys(books[18:], "C")
    )
    del expected["B3"]
    lent = Loan.objects.exclude(patron="ELSE").values_list("barcode", "patron__name")
    assert len(scans) == 30 and sorted((barcode, name[-1]) for barcode, name in lent) == sorted(
        expected.items()
    )
    assert making.actions() == ["01"] * (len(expected) + 1)
    assert (page.locator("#results > li").count(), page.locator("#results > .bad").count()) == (30, 4)
    assert (
        page.evaluate("document.activeElement.id") == "scan"
        and Axe().run(page, options=WCAG_22_AA).violations_count == 0
    )


def test_scans_that_wait_outlast_a_reload_and_never_fall_on_another_patron(open_page, patron, item):
    other, desk = making.patron("Other, Olu"), "/admin/circulation/loan/desk/"
    making.item("ITEM2"), making.item("ITEM3")
    page, warned = open_page(), []
    as_clerk(page)
    page.on("dialog", lambda dialog: (warned.append(dialog.type), dialog.accept()))
    page.goto(f"{desk}?patron={patron.pk}")
    page.route("**/desk/**", lambda route: route.abort() if route.request.post_data else route.continue_())
    page.locator("#scan").click()
    page.keyboard.type("ITEM1\n")
    page.reload()
    page.locator("#scan").press_sequentially("ITEM2\n")
    page.goto(f"{desk}?patron={other.pk}")
    page.locator("#scan").press_sequentially("ITEM3\n")
    page.unroute("**/desk/**")
    expect(page.locator("#results > li").first).to_contain_text("Scan a card first", timeout=20_000)
    assert sorted(Loan.objects.values_list("barcode", "patron")) == [
        ("ITEM1", patron.pk),
        ("ITEM2", patron.pk),
    ]
    assert warned == ["beforeunload"] * 2


def test_a_scan_into_the_date_or_the_amount_is_still_a_scan(open_page, patron):
    cash.add_charge(patron, 150, "Fee"), making.item("3001"), making.item("3002")
    page = open_page()
    as_clerk(page)
    page.goto(f"/admin/circulation/loan/desk/?patron={patron.pk}")
    page.get_by_label("Special due date").fill("2099-03-05")
    keys = page.context.new_cdp_session(page)
    for count, label in enumerate(["Special due date", "Amount"], 1):
        page.get_by_label(label).focus()
        start = time.time()
        for number, key in enumerate([*f"300{count}", "Enter"]):
            # Stamped as a scanner's keys are, however busy the machine is.
            stroke = {"key": key, "text": key.replace("Enter", "\r"), "timestamp": start + number / 100}
            keys.send("Input.dispatchKeyEvent", {"type": "keyDown", **stroke})
        expect(page.locator("#results > li").first).to_contain_text(f"(300{count}), due 2099-03-05")
    assert patron.charges.balance() == 150


def test_a_scanner_cannot_submit_the_registration_form(open_page):
    page = open_page(java_script_enabled=False)
    as_clerk(page)
    page.goto("/admin/patrons/patron/add/")
    page.get_by_label("Name").fill("Early, Erin")
    page.get_by_label("Barcode").press_sequentially("NEW1\n")
    page.get_by_label("Phone").fill("0123")
    page.get_by_role("button", name="Save", exact=True).click()
    assert Address.objects.values_list("patron__name", "phone").get() == ("Early, Erin", "0123")


def test_the_staff_pages_that_hold_rows_and_filters_are_accessible(open_page, patron, item):
    lend(patron, item), cash.add_charge(patron, 150, "Fee")
    page = open_page()
    as_clerk(page)
    for path in (f"patrons/patron/{patron.pk}/change/", "catalog/item/", "circulation/circulationlogentry/"):
        page.goto(f"/admin/{path}")
        # Preloading would have axe copy Django's imported styles inline, against the security policy.
        found = Axe().run(page, options=WCAG_22_AA | {"preload": False}).response["violations"]
        assert [one["id"] for one in found] == []


def test_the_api_browser_works_under_the_security_policy(open_page):
    page = open_page()
    page.goto("/api/v1/docs/")
    expect(page.get_by_text("/api/v1/arrivals/").first).to_be_visible(timeout=20_000)


@pytest.mark.parametrize("width", [320, 1200])
def test_no_opac_page_has_an_accessibility_violation_or_scrolls_sideways(open_page, patron, width):
    Library.objects.update(self_registration=True)
    book = making.record(
        "Middlemarch : a study",
        ["100", "1 ", [["a", "Eliot, George"]]],
        ["650", " 0", [["a", "Provincial life"]]],
    )
    entry = save_search(patron, "study")[0]
    for number in range(22):
        making.record(f"Study {number}")
    loan_changes.recall(lend(patron, making.item(of=book), timezone.now() - timedelta(40)))
    lend(patron, making.item(of=book), timezone.now() - timedelta(3))
    photocopies.request_photocopy(patron, holds.place_hold(patron, making.item()).item, "1-2")
    cash.add_charge(patron, 150, "Fee")
    services.set_question(patron, "01", "green")
    page, axe, faults = open_page(viewport={"width": width, "height": 800}), Axe(), {}

    def check():
        found = [
            (one["id"], one["nodes"][0]["html"][:80])
            for one in axe.run(page, options=WCAG_22_AA).response["violations"]
        ]
        if found := found + ["sideways"] * page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults[page.url] = found

    page.goto("/sign-in/")
    check(), sign_in(page)
    queries = {
        "search/": ["q=study", "q=stduy", "q=WTI%3D(a"],
        "forgotten-pin/new/": [f"ticket={recovery.answer_question('CARD1', '01', 'green')}"],
        "history/unsubscribe/": [f"key={signing.dumps(entry.pk, salt=UNSUBSCRIBE_SALT)}"],
    }
    not_pages = (
        "language",
        "theme",
        "logo",
        "sign-out",
        "export-history",
        "ris",
        "bibtex",
        "feed",
        "follow",
        "save-search",
        "ticked-searches",
        "renew",
        "renew-all",
        "cancel-hold",
        "cancel-photocopy",
    )
    for path in ["nowhere/", *(str(route.pattern) for route in urlpatterns if route.name not in not_pages)]:
        for query in queries.get(path, [""]):
            address = path.replace("<int:doc_number>", str(book.pk)).replace(
                "<int:number>", str(patron.holds.get().pk)
            )
            page.goto(f"/{address}?{query}")
            check()
    page.goto("/history/")
    page.get_by_role("button", name="Feed").click()
    check()
    assert faults == {}


def test_signing_in_at_a_real_openid_provider(open_page, processes, settings, patron):
    port = free_port()
    processes.start([sys.executable, "-m", "oidc_provider_mock", "--port", port], port=port)
    settings.OIDC_ISSUER = f"http://127.0.0.1:{port}"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "library", "hush"
    services.add_identifier(patron, "02", "ada")
    Staff.objects.filter(pk=making.staff("desk").pk).update(campus_id="ada")
    page = open_page()
    # The provider's page has styles from afar.
    page.route(re.compile("^https://"), lambda route: route.abort())
    for start, heading in (("/account/", "Ada"), ("/admin/", "Today")):
        page.goto(start)
        assert Axe().run(page, options=WCAG_22_AA).violations_count == 0
        page.get_by_role("link", name="Sign in with your campus account").click()
        page.get_by_placeholder("sub").fill("ada")
        page.get_by_role("button", name="Authorize").click()
        expect(page.locator("main")).to_contain_text(heading)
        assert page.url.endswith(start)


def test_a_scan_that_meets_an_ended_session_is_not_lost(open_page, patron, item, monkeypatch):
    page, clerk = open_page(), making.staff("desk")

    def sign_in():
        page.get_by_label("Username").fill(clerk.username)
        page.get_by_label("Password").fill(making.PASSWORD)
        page.keyboard.press("Enter")

    page.goto("/admin/circulation/loan/desk/")
    sign_in()
    page.locator("#scan").fill("CARD1"), page.keyboard.press("Enter")
    expect(page.locator("#who")).to_contain_text("Ada")
    with monkeypatch.context() as patched:
        patched.setattr("web.signing_in.staff_idle_minutes", lambda: 0)
        page.keyboard.type("ITEM1\n")
        expect(page.locator("#line")).to_contain_text("You are signed out")
    page.get_by_role("link", name="Sign in again").click()
    sign_in()
    expect(page.locator("#results > .good").first).to_contain_text("Middlemarch")
    assert Loan.objects.get().patron == patron
