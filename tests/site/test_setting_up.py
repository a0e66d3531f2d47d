"""From an empty site to one that looks like its library, and the words on the staff's pages."""

import pytest
from django.contrib import admin as django_admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from catalog.models import Item, ItemStatus, Record
from circulation.models import LetterTemplate, LoanRule
from circulation.services import holds, loan_changes
from circulation.services.lending import lend
from circulation.services.returns import return_item
from interop.models import Upload
from jobs.models import Schedule
from libraries.models import Closure, OpeningHours
from tests import making
from tests.harness.forms import submit
from tests.making import at
from web.site import tasks

PROFILE = "/admin/libraries/profile/"
GIF = b"GIF89a\x01\x00\x01\x00\x00\x00\x00;"


@pytest.fixture
def supervisor():
    return making.staff_client("supervisor")


def upload(client, kind, name, content):
    page = client.post(
        "/admin/interop/upload/add/", {"kind": kind, "file": SimpleUploadedFile(name, content)}
    ).url
    making.finish_runs()
    return page


def test_the_set_up_list_ticks_itself_off(supervisor):
    def left():
        return supervisor.get("/admin/").text.count(">To do<")

    counts = [left()]  # The tests' mail goes somewhere, so that step is done.
    for step in (
        lambda: submit(supervisor, PROFILE, name="Harbour Library"),
        lambda: making.open_every_day(making.branch().pk),
        lambda: OpeningHours.objects.update(opens="09:00"),
        lambda: making.rule(period=21),
        making.item,
        lambda: Schedule.objects.filter(job="overdue").update(enabled=True),
    ):
        step()
        counts.append(left())
    assert counts == [6, 5, 4, 3, 2, 1, 0] and "Setting up" not in supervisor.get("/admin/").text


def test_the_library_appears_in_the_opac_on_slips_and_in_letters(
    supervisor, patron, item, mailoutbox, time_machine
):
    details = {
        "name": "Harbour Library",
        "colour": "#5a1030",
        "phone": "555 0100",
        "notice": "Lift <b>broken</b>",
    }
    supervisor.post(
        PROFILE, details | {"notice_de": "Aufzug defekt", "new_logo": SimpleUploadedFile("logo.gif", GIF)}
    )
    (
        OpeningHours.objects.filter(weekday__gt=4).delete(),
        OpeningHours.objects.update(opens="09:00", closes="18:00"),
    )
    holds.place_hold(patron, item), return_item(item), making.send_due_mail()
    slip, visitor = supervisor.get("/admin/circulation/hold/slip/", {"item": "ITEM1"}).text, Client()
    for text in (visitor.get("/hours/").text, slip, mailoutbox[0].body):
        assert all(
            said in text for said in ("Harbour Library", "555 0100", "Mon–Fri", "09:00–18:00", "Lift ")
        )
    assert (
        "&lt;b&gt;broken" in slip
        and "#5a1030" in visitor.get("/theme.css").text
        and visitor.get("/logo").content == GIF
    )
    time_machine.move_to(at("2030-01-01 10:00"))
    Closure.objects.create(
        first_day="2030-01-07", last_day="2030-01-09", sublibraries=["MAIN"], reason="Stocktaking"
    )
    german = visitor.get("/hours/", headers={"Accept-Language": "de"}).text
    assert all(said in german for said in ("Aufzug defekt", "geschlossen", "Stocktaking"))


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"colour": "#ffee00"}, "hard to read"),
        ({"colour": "red;}"}, "Give a colour"),
        ({"new_logo": SimpleUploadedFile("logo.png", b"<svg onload=x>")}, "not a PNG"),
        ({"new_logo": SimpleUploadedFile("logo.gif", GIF + bytes(200_000))}, "larger than"),
    ],
)
def test_a_bad_colour_or_logo_is_refused(supervisor, values, said):
    assert said in supervisor.post(PROFILE, {"name": "A", "colour": "#000000"} | values).text


def test_records_and_copies_are_uploaded_checked_and_loaded(supervisor, api):
    for kind, name, content, model in (
        (
            "records",
            "books.seq",
            b"000000007 LDR   L 00000nam^a2200000^a^4500\n000000007 24500 L $$aTides\n",
            Record,
        ),
        (
            "items",
            "copies.csv",
            b"Z30_REC_KEY,Z30_BARCODE,Z30_SUB_LIBRARY,Call number\n000000007000010,T1,MAIN,551 T\n",
            Item,
        ),
    ):
        page = upload(supervisor, kind, name, content)
        assert "1 created" in supervisor.get(page).text and not model.objects.exists()
        supervisor.post(page), making.finish_runs()
    assert [api.read("items/T1/")[name] for name in ("title", "call_number")] == [
        "Tides",
        "551 T",
    ] and not Upload.objects.exclude(content=None).exists()


def test_the_home_page_leads_to_every_list():
    offered = {name for pages in tasks.values() for _, name, _ in pages}
    registered = {
        f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist"
        for model in django_admin.site._registry
    }
    assert registered <= offered


@pytest.mark.parametrize("words", ["ada exam", "middlem", "823 ELI", "item1", "card1"])
def test_loans_are_found_and_exported_by_name_title_or_call_number(admin, patron, words):
    (
        lend(patron, making.item("ITEM1", "Middlemarch", call_number="823 ELI")),
        lend(making.patron(), making.item("OTHER")),
    )
    assert admin.get("/admin/circulation/loan/", {"q": words}).context["cl"].result_count == 1
    rows = admin.get("/admin/circulation/loan/list.csv", {"q": words}).getvalue().decode().splitlines()
    assert len(rows) == 2 and '"Example, Ada",Middlemarch,ITEM1,823 ELI' in rows[1]


def test_saving_a_rule_that_shadows_another_or_has_lapsed_warns(supervisor):
    LoanRule.objects.create(name="Reserve", item_status=ItemStatus.objects.create(code="05", name="Reserve"))

    def said(**values):
        return supervisor.get(submit(supervisor, "/admin/circulation/loanrule/add/", **values).url).text

    assert "“Branch” shadows “Reserve”" in said(name="Branch", sublibrary="MAIN")
    page = said(name="Both", sublibrary="MAIN", item_status="05", fixed_date="2001-01-01")
    assert "has passed" in page and "shadows" not in page


def test_nobody_is_asked_to_confirm_a_deletion_that_would_be_refused(admin, patron, item):
    lend(patron, item)
    for page in (f"patrons/patron/{patron.pk}", f"catalog/item/{item.pk}"):
        text = admin.get(f"/admin/{page}/delete/").text
        assert "on loan" in text and "Are you sure" not in text.partition("</title>")[2]


def test_a_misspelt_value_in_a_letter_is_an_error(admin):
    for letter in LetterTemplate.objects.all():
        assert (
            "cannot be used" not in admin.get(f"/admin/circulation/lettertemplate/{letter.pk}/change/").text
        )
    for body in ("{{ nmae }}", "{% if level > 9 %}{{ hold.titel }}{% endif %}"):
        page = admin.post(
            f"/admin/circulation/lettertemplate/{letter.pk}/change/", {"subject": "A", "body": body}
        )
        assert "a letter has no value" in page.text


def test_the_home_page_counts_only_letters_that_the_print_queue_will_hold(admin):
    loans = [loan_changes.recall(lend(making.patron(), making.item())) for _ in range(2)]
    return_item(loans[0].item)
    assert "1 letter is waiting" in admin.get("/admin/").text


def test_a_new_record_takes_its_year_from_the_imprint(admin):
    text = admin.get("/admin/catalog/record/add/").context["adminform"].form.initial["marc_text"]
    submit(admin, "/admin/catalog/record/add/", marc_text=text.replace("$$cYear", "$$c1987"))
    assert Record.objects.get().year == "1987"


def test_a_new_branch_offers_a_row_for_each_day_and_warns_if_it_is_never_open(admin):
    branch = {"code": "WEST", "name": "West", "library": "LIB50"}
    assert (
        "no opening hours" in admin.get(submit(admin, "/admin/libraries/sublibrary/add/", **branch).url).text
    )
    submit(
        admin,
        "/admin/libraries/sublibrary/WEST/change/",
        **{"hours-2-opens": "09:00", "hours-2-closes": "17:00"},
    )
    assert OpeningHours.objects.get(sublibrary="WEST").get_weekday_display() == "Wednesday"


def test_someone_who_may_only_look_sees_money_and_not_hundredths(patron):
    auditor = making.staff_client("auditor")
    for page, amount in (
        (f"patrons/patron/{patron.pk}", "10.00"),
        ("patrons/patronstatus/01", "10.00"),
        (f"circulation/loanrule/{LoanRule.objects.get().pk}", "0.25"),
    ):
        assert auditor.get(f"/admin/{page}/change/").text.count(f'"readonly">{amount}<') == 1
