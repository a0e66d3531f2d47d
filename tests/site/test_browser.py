"""The product in Chromium."""

from datetime import timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.core import signing
from django.utils import timezone
from playwright.sync_api import expect, sync_playwright

from circulation.services import cash, holds, loan_changes, photocopies
from circulation.services.lending import lend
from libraries.models import Library
from opac.history import save_search
from opac.jobs import UNSUBSCRIBE_SALT
from opac.urls import urlpatterns
from patrons import recovery, services
from tests import making
from tests.harness.processes import need
from tests.making import real_data, run

pytestmark = pytest.mark.browser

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

    def scan(text):
        page.wait_for_function("() => document.activeElement.tagName === 'INPUT'")
        with page.expect_navigation():
            page.keyboard.type(text + "\n")

    page.goto("/admin/circulation/loan/desk/")
    page.get_by_label("Username").fill("clerk")
    page.get_by_label("Password").focus()
    for text in (making.PASSWORD, "CARD1", "ITEM1"):
        scan(text)
    expect(page.locator(".messagelist")).to_contain_text("Lent “Middlemarch”")
    page.get_by_role("main").get_by_role("link", name="Logger").click()
    expect(page.get_by_role("row").nth(1)).to_contain_text("01 Regular loan")
    page.get_by_role("row").nth(1).get_by_role("link", name="Loan").click()
    expect(page.locator(".timeline")).to_contain_text("clerk")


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
        "sign-out",
        "export-history",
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
