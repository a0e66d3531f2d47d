"""Each cell and row of a table is stored as it is meant, or is named in the report."""

import gzip
import io
import re
import threading
import zipfile
from datetime import date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from openpyxl import Workbook

from catalog.models import Item
from circulation.models import Hold, Loan
from circulation.services.lending import lend
from interop.files.rows import Reading
from interop.patron_loads.load import PatronLoad
from jobs.models import JobRun
from patrons.models import LocalRecord, Patron
from tests import making
from tests.making import at, run

BOOKS = "000000001 24500 L $$aWeirs\n000000002 24500 L $$aHives\n"
COPIES = "doc_number,barcode,sublibrary\n2,WEIR,MAIN\n3,HIVE,MAIN\n"


def shelved():
    return dict(Item.objects.values_list("barcode", "record__title"))


def workbook(*rows, changing=("", b"", b"")):
    book, saved, changed = Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(
                name, re.sub(*changing[1:], part, count=1) if name.endswith(changing[0] or "?") else part
            )
    return changed.getvalue()


def test_numbers_that_have_drifted_stop_the_load(load):
    load("import_marc", BOOKS)
    stopped = load("import_table z30", COPIES)
    assert stopped.failed and "--map" in stopped.err and "--same-numbers" in stopped.err and shelved() == {}
    assert "assumed to be its record's" in load("import_table z30", COPIES, "--same-numbers").err
    assert shelved() == {"WEIR": "Hives"}


def test_a_price_that_is_no_sum_is_reported_once(load):
    load("import_marc", BOOKS)
    head = "doc_number,barcode,sublibrary,price\n"
    assert "prices" not in load("import_table z30", f"{head}1,A,MAIN,12.50\n1,B,MAIN,0.00\n1,C,MAIN,\n").err
    assert load("import_table z30", f"{head}1,D,MAIN,gift\n1,E,MAIN,n/a\n").err.count("are no sums") == 1
    assert list(Item.objects.order_by("barcode").values_list("price", flat=True)) == [1250, *[None] * 4]


def test_lkr_fields_link_the_numbers(load):
    links = "000000002 LKR   L $$aADM$$lXXX01$$b000000001\n000000003 LKR   L $$aADM$$lXXX01$$b2\n"
    assert "2 administrative records" in load("import_marc", links + BOOKS).err
    assert "assumed" not in load("import_table z30", COPIES).err
    assert shelved() == {"WEIR": "Weirs", "HIVE": "Hives"}


def test_embedded_items(load):
    content = BOOKS + "".join(f"000000002 Z30-1 L $$1MAIN$$3SF 5$$5HIVE{n}$$f01$$xother\n" for n in (1, 2))
    assert "also holds 2 items" in load("import_marc", content).err
    assert "are not used: x" in load("import_table z30", content).err
    assert "2 unchanged" in load("import_table z30", content).err
    assert sorted(Item.objects.values_list("record", "sequence", "call_number")) == [
        (2, 10, "SF 5"),
        (2, 20, "SF 5"),
    ]


@pytest.mark.parametrize(
    "error", ["#N/A", "#REF!", "#DIV/0!", "#NV", "#WERT!", "#¡VALOR!", "Err:502", "#######", "#NAVN?"]
)
def test_a_spreadsheets_error_is_no_value_in_any_format(load, error):
    files = [
        ("load_patrons", f"barcode;name;pin\nA1;Someone;{error}\n"),
        ("load_patrons", workbook(["barcode", "name"], [error, "Someone"])),
        (
            "load_patrons",
            f"<r><patron-record><z303><z303-name>{error}</z303-name></z303></patron-record></r>",
        ),
        ("import_table z303", f"{'P1':116}{error}\n"),
        ("import_table z30", f"000000001 24500 L $$aWeirs\n000000001 Z30-1 L $$1MAIN$$5{error}\n"),
        ("import_marc", f"=001  {error}\n=245  10$aWeirs\n"),
    ]
    assert (
        all("is a spreadsheet's error" in load(*file).err for file in files) and not Patron.objects.exists()
    )


def test_a_pin_may_begin_with_a_hash(load):
    assert not load("load_patrons", "barcode,name,pin\nA1,Someone,#ABC1!\n").failed


def test_workbooks_as_other_programs_write_them(load):
    head = ["barcode", "name"]
    assert "formula with no stored value" in load("load_patrons", workbook(head, ["A1", '="x"&"y"'])).err
    cut_off = workbook(head, ["A1", "One"], changing=("sheet1.xml", rb"</sheetData>.*", b""))
    assert "is damaged" in load("load_patrons", cut_off).err
    load(
        "load_patrons",
        workbook(head, ["A2", "Two_x000D_"], changing=("styles.xml", rb"<fill>.*?</fill>", b"<fill/>")),
    )
    assert list(Patron.objects.values_list("name", flat=True)) == ["Two"]


def test_limits(load, monkeypatch):
    monkeypatch.setattr("common.inputs.MOST_EMPTY_ROWS", 1000)
    assert "empty rows" in load("load_patrons", gzip.compress(b"barcode,name\n" + b",\n" * 5000)).err
    far = workbook(
        ["barcode", "name"], ["A", "B"], changing=("sheet1.xml", b'<row r="2"', b'<row r="999999999"')
    )
    assert "empty rows" in load("load_patrons", far).err
    huge = workbook(["barcode", "name"], changing=("sheet1.xml", b"</row>", b"</row>" + b" " * 12_000_000))
    assert "a row or a cell of over" in load("load_patrons", huge).err


def test_date_serials_and_a_name_in_two_columns(load):
    load(
        "import_table z303",
        "Z303_REC_KEY,Z303_LAST_NAME,Z303_FIRST_NAME,Z303_OPEN_DATE\nP1,Example,Ida,45292\n",
    )
    load("load_patrons", "id,name,expires_on\nP2,Other,51136\n")
    assert (
        Patron.objects.get(pk="P1").name == "Example, Ida"
        and ",20240101," in run("export_table", "z303", "--format", "csv").out
    )
    assert LocalRecord.objects.get().expires_on == date(2040, 1, 1)


@pytest.mark.parametrize(
    "due",
    [
        "2031-04-11 14:30",
        "2031-04-11T16:30:00+02:00",
        "4/11/2031 2:30 PM",
        "47949.6041666667",
        datetime.fromisoformat("2031-04-11T14:30"),
    ],
)
def test_loans_by_barcodes_keep_their_times(load, patron, item, due):
    rows = workbook(
        ["Item Barcode", "Patron Barcode", "Out Date", "Due Date"], ["item1", "card1", "2020-03-11", due]
    )
    assert not load("import_table z36", rows, "--date-order", "mdy").failed
    assert "1 unchanged" in load("import_table z36", rows, "--date-order", "mdy").err
    loan = Loan.objects.get()
    assert (loan.patron, loan.item, loan.due_at, loan.patron_status) == (
        patron,
        item,
        at("2031-04-11 14:30"),
        "01",
    )
    assert "CARD1" not in str(loan.aleph_columns).upper()


def test_holds_by_barcodes(load, patron, item):
    rows = "item_barcode\tpatron_barcode\trequest_date\nITEM1\tCARD1\t2020-01-02\nITEM1\tNOBODY\t2020-01-02\n"
    assert "line 3: patron: " in load("import_table z37", rows).err
    assert Hold.objects.get().patron == patron


@pytest.mark.parametrize(
    "content", ["copy\treader\tback by\nA\tB\t2031-01-01\n", "due_date,out_date\n1,2\n", workbook(["a", "b"])]
)
def test_an_unknown_header_names_the_columns(load, content):
    assert (
        "needs: doc_number or item_barcode, id or patron_barcode, loan_date, due_date"
        in load("import_table z36", content).err
    )


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_a_key_that_comes_again_in_a_later_chunk(load, options):
    rows = "id,name\n" + "".join(f"P{n},Name {n}\n" for n in range(600)) + "P0,Another\nP1,Name 1\n"
    result = load("import_table z303", rows, *options)
    assert "line 602: An earlier line has the same key" in result.err
    assert "600 created, 0 updated, 1 unchanged, 1 rejected" in result.err


def test_a_dry_run_meets_the_errors_of_the_real_run(load, patron):
    rows = (
        "id,barcode,name\n"
        + "".join(f"N{n},K{n},Name\n" for n in range(250))
        + "X1,K3,Clash\nX2,CARD1,Clash\n"
    )
    rehearsed, count = load("load_patrons", rows, "--dry-run").err, Patron.objects.count()
    real = load("load_patrons", rows).err
    assert count == 1 and rehearsed.splitlines()[:2] == real.splitlines()[:2] and "250 created" in rehearsed
    assert "2 rejected" in real


def test_the_desk_lends_in_the_middle_of_a_dry_run(committing, patron, item, tmp_path):
    def desk():
        lend(patron, item)
        making.patron(barcode="WALKIN")
        connection.close()

    def advance(done):
        (clerk := threading.Thread(target=desk)).start()
        clerk.join(20)
        assert not clerk.is_alive()

    (path := tmp_path / "in.csv").write_text("barcode,name\nCARD1,Renamed\nNEW1,New\n")
    loading = PatronLoad(Reading(), dry_run=True)
    assert loading.run(loading.read(path), print, None, advance).total() == 2
    assert (
        Loan.objects.count() == 1
        and Patron.objects.count() == 2
        and not Patron.objects.filter(name="Renamed")
    )


def test_a_step_that_runs_long_is_made_in_smaller_ones(load, monkeypatch):
    monkeypatch.setattr("common.db.pacing.LONGEST_STEP", 0)
    assert (
        "5 created" in load("load_patrons", "barcode,name\n" + "".join(f"K{n},Name\n" for n in range(5))).err
    )
    assert "2 created" in load("import_marc", BOOKS).err and Patron.objects.count() == 5


def test_a_check_can_be_cancelled(admin):
    file = SimpleUploadedFile("new.csv", b"barcode,name\nA1,One\n")
    page = admin.post("/admin/interop/upload/add/", {"kind": "patrons", "file": file}).url
    assert "Cancel the check" in admin.get(page).text
    admin.post(page, {"cancel": ""})
    making.finish_runs()
    admin.post(page)
    assert "The check was cancelled" in admin.get(page).text and JobRun.objects.count() == 1
