import csv
import io
import re
from unittest import mock

import pytest

from catalog.models import Item
from circulation.models import Loan
from circulation.services import cash
from circulation.services.lending import lend
from circulation.services.loan_changes import change_due_date
from circulation.services.returns import return_item
from journal.actors import acting
from libraries.models import Staff, Sublibrary
from privacy.models import Retention
from tests import making
from tests.making import at, run

LOGGER = "/admin/circulation/circulationlogentry/"


@pytest.fixture
def history(patron, item, clock):
    making.branch()
    with acting(name="ann", workstation="W1"):
        lend(patron, item)
        lend(making.patron(barcode="OTHER"), making.item("ITEM2", sublibrary="WEST"))
    clock("02-01 10:00")
    with acting(name="bob"):
        return_item(item)
        cash.pay(cash.add_charge(patron, 100, "Fee"))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, "52 51 51 06 01 01"),
        ({"order": "oldest"}, "01 01 06 51 51 52"),
        ({"action": ["52", "01"]}, "52 01 01"),
        ({"kind": "cash"}, "52 51 51"),
        ({"kind": "loan", "patron": "card1"}, "06 01"),
        ({"date_to": "2030-01-31"}, "01 01"),
        ({"date_from": "2030-02-01", "item": "item1"}, "51 06"),
        ({"staff": "ann", "sublibrary": "WEST"}, "01"),
        ({"workstation": "W1"}, "01 01"),
        ({"override": "true"}, ""),
        ({"state": "closed"}, "52 51"),
        ({"state": "open"}, "51 06 01 01"),
        ({"state": "open", "order": "oldest"}, "01 01 06 51"),
    ],
)
@pytest.mark.parametrize("few", [0, 1500])
def test_the_page_the_api_and_the_export_filter_alike(history, api, admin, query, expected, few):
    with mock.patch("circulation.open_transactions._FEW", few):
        page, paged = api.read("circulation-log/", **query, limit=1), []
        while paged.extend(row["action"] for row in page["results"]) or page["next"]:
            page = api.get(page["next"]).json()
        shown = [entry.action for entry in admin.get(LOGGER, query).context["page"].rows]
        exported = csv.DictReader(
            io.StringIO(admin.get(f"{LOGGER}export/", query).getvalue().decode("utf-8-sig"))
        )
    assert paged == shown == [row["Action"] for row in exported] == expected.split()


def test_the_page_ticks_the_actions_that_were_chosen(history, admin):
    page = admin.get(LOGGER, {"action": ["52", "01"]}).text
    assert re.findall(r'name="action" value="([0-9]+)" checked', page) == ["01", "52"]
    assert 'name="action" value="03"> 03 ' in page


def test_three_hands_are_three_actors(api, patron, item):
    with acting(name="ann"):
        loan = lend(patron, item)
    with acting(name="bob"):
        change_due_date(loan, at("2030-01-02 23:59"))
    run("run_job", "renew")
    assert [(row["action"], row["staff"]) for row in api.rows("circulation-log/")] == [
        ("13", "BATCH"),
        ("22", "bob"),
        ("01", "ann"),
    ]


def test_entries_outlive_their_sublibrary_item_and_staff(history, admin, clock):
    making.staff("desk", "ann")
    return_item(Item.objects.get(barcode="ITEM2"))
    loan = Loan.objects.get(barcode="ITEM2")
    cash.pay(loan.charges.get())
    for gone in (
        Item.objects.get(barcode="ITEM2"),
        Sublibrary.objects.get(pk="WEST"),
        Staff.objects.get(username="ann"),
    ):
        gone.delete()
    assert admin.get(LOGGER, {"item": "ITEM2", "sublibrary": "WEST"}).text.count("(ITEM2)") == 3
    assert "WEST" in admin.get(f"{LOGGER}story/loan/{loan.pk}/", follow=True).text
    assert run("export_table", "z309").out.count("ITEM2") == 3
    Retention.objects.create(library_id="LIB50", anonymise_after_days=0)
    run("run_job", "anonymise")
    assert making.actions(loan=loan.pk, patron="SCR20300201") == ["01", "06", "51", "52"]
