"""A second file about rows that are here already."""

import io
from datetime import date

import pytest
from openpyxl import Workbook

from catalog.models import Item
from circulation.models import Charge, Hold, Loan
from circulation.services.cash import add_charge
from interop.patron_loads.plif import USER
from patrons.models import Address, Identifier, Patron
from tests import making
from tests.making import at, command

LOANS = "item_barcode,patron_barcode,loan_date,due_date"


def plif_xml(names, more=""):
    return f"<r><patron-record><z303><z303-id>P1</z303-id>{names}</z303>{more}</patron-record></r>"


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


@pytest.mark.parametrize(
    ("words", "content", "name"),
    [
        ("import_table z303", "id,last_name\nP1,Married\n", "Married, Ida"),
        ("load_patrons", "id,last_name,first_name\nP1,Married,\n", "Married, Ida"),
        ("load_patrons", "id,first_name\nP1,Bo\n", "Example, Bo"),
        ("load_patrons", plif_xml("<z303-last-name>Married</z303-last-name>"), "Married, Ida"),
        ("load_patrons", plif_xml("<z303-first-name>Bo</z303-first-name>"), "Example, Bo"),
        ("load_patrons", plif_xml("<z303-first-name>+</z303-first-name>"), "Example"),
    ],
)
def test_half_a_name_keeps_the_other_half(load, words, content, name):
    load("load_patrons", 'id,name\nP1,"Example, Ida"\n')
    assert not load(words, content).failed and Patron.objects.get().name == name


def test_an_address_needs_its_sequence_once_there_are_others(load):
    load(
        "load_patrons",
        plif_xml("<z303-name>A</z303-name>", "<z304><z304-address-type>2</z304-address-type></z304>"),
    )
    assert "must say which is meant" in load("import_table z304", "id,email_address\nP1,a@example.org\n").err
    assert Address.objects.get().address_type == "02"


def test_a_plif_block_with_no_slot_is_named(load):
    line = USER.join({"ACTION": "A", "ID-1": "K1", "NAME": "Example, Ida", "DELINQ": "05"})
    assert "line 1: Its block has no index" in load("load_patrons", line + "\n").err


def test_an_entry_of_another_day_is_not_the_stored_one(load):
    head = "id,sequence,action,date\nP1,202001020000001,01,"
    load("import_table z309", head + "2020-01-02\n")
    assert "A different entry has this sequence" in load("import_table z309", head + "2021-01-02\n").err


def test_a_payments_amount_is_never_guessed(load, patron):
    charge = add_charge(patron, 1250, "Copies")
    assert (
        "Rename “total due”"
        in load("load_payments", f"charge,patron,total due\n{charge.pk},CARD1,1.00\n").err
    )
    twice = load("load_payments", f"charge,amount paid\n{charge.pk},USD 5.00\n{charge.pk},5.00\n").err
    assert (
        "line 2: “USD 5.00” was taken as 5.00 EUR" in twice and "line 3: A file has paid this amount" in twice
    )
    assert patron.charges.balance() == 750


def test_a_workbooks_numbers_are_read_as_they_are_shown(load, patron):
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["reference", "patron", "amount"]), book.active.append([2134, "CARD1", 21.385])
    book.active["A2"].number_format, book.active["C2"].number_format = (
        r"[<=99999]00000;00000\-0000",
        "#,##0.00",
    )
    book.save(saved)
    load("load_charges", saved.getvalue())
    assert Charge.objects.values_list("reference", "amount").get() == ("02134", 2139)
