"""A second file about rows that are here already."""

from datetime import date

import pytest

from catalog.models import Item
from circulation.models import Charge, Hold, Loan
from patrons.models import Identifier, Patron
from tests import making
from tests.making import at, command

LOANS = "item_barcode,patron_barcode,loan_date,due_date"


def test_a_column_that_a_file_lacks_keeps_its_value(load):
    load("import_marc", "000000001 24500 L $$aWeirs\n")
    load("import_table z30", "doc_number,barcode,sublibrary,status,call_number,z30_gap\n1,A,MAIN,02,SF 5,x\n")
    assert (
        "1 updated" in load("import_table z30", "doc_number,barcode,sublibrary,note_opac\n1,A,MAIN,Hi\n").err
    )
    item = Item.objects.get()
    assert (item.status_id, item.call_number, item.opac_note, item.aleph_columns["GAP"]) == (
        "02",
        "SF 5",
        "Hi",
        "x",
    )
    load("import_table z30", "doc_number,barcode,sublibrary,call_number\n1,A,MAIN,\n")
    assert Item.objects.get().call_number == ""
    (
        load("import_table z303", "id,name,birth_date\nP1,One,2001-02-03\n"),
        load("import_table z303", "id,name\nP1,Two\n"),
    )
    assert Patron.objects.values_list("name", "birth_date").get() == ("Two", date(2001, 2, 3))


def test_a_loan_that_differs_is_kept_and_named(load, patron, item, tmp_path):
    load("import_table z36", f"{LOANS}\nITEM1,CARD1,2020-01-02,2031-01-01\n")
    assert not command("reconcile", f"z36={tmp_path / 'input.txt'}").failed
    assert (
        "is different here" in load("import_table z36", f"{LOANS}\nITEM1,CARD1,2020-01-02,2032-01-01\n").err
    )
    compared = command("reconcile", f"z36={tmp_path / 'input.txt'}")
    assert compared.failed and "line 2 differs" in compared.out and Loan.objects.get().due_at.year == 2031


def test_a_returned_loan_is_not_opened(load, patron, item):
    result = load(
        "import_table z36", f"{LOANS},returned_date\nITEM1,CARD1,2020-01-02,2020-02-01,2020-01-20\n"
    )
    assert "The loan has ended" in result.err and not Loan.objects.exists()


def test_charges_without_a_sequence_are_not_taken_for_each_other(load, patron):
    head, fine = "id,status,credit_debit,sum\n", f"{patron.pk},O,D,2.50\n"
    assert "line 3: A patron's second charge" in load("import_table z31", head + fine + fine).err
    assert "1 unchanged" in load("import_table z31", head + fine).err
    assert "1 rejected" in load("import_table z31", f"{head}{patron.pk},O,D,40.00\n").err
    assert Charge.objects.get().amount == 250


def test_the_time_in_a_request_date_orders_the_queue(load, patron, item):
    early = making.patron("Early, Bo")
    rows = f"item_barcode,id,request_date\nITEM1,{patron.pk},2020-01-02 16:00\nITEM1,{early.pk},2020-01-02 09:00\n"
    assert not load("import_table z37", rows).failed
    assert Hold.objects.order_by("placed_at").values_list("patron", "placed_at")[0] == (
        early.pk,
        at("2020-01-02 09:00"),
    )


@pytest.mark.parametrize("null", ["NULL", "\\N"])
def test_a_databases_word_for_nothing_is_no_pin(load, null):
    assert "read as an empty cell" in load("load_patrons", f"barcode,name,pin\nA1,Someone,{null}\n").err
    assert not Identifier.objects.exclude(verification="").exists()


def test_a_rounded_number_is_no_barcode(load):
    assert "has rounded this number" in load("load_patrons", "barcode,name\n2E+13,Someone\n").err
