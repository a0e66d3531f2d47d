import io
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from interop.files.spellings import read_amount, read_date
from interop.models import Upload
from jobs.background import do_waiting_runs
from patrons import services
from patrons.models import Address, Patron
from tests import making
from tests.harness.processes import wait_for
from tests.interop.samples import plif_line, plif_xml
from tests.making import Api, written

CLEAN = 'barcode,name,email,expires_on,pin\n00123,"Müller, Zoë",zoe@example.org,2040-12-31,0042\n'
LOADED = [("00123", "Müller, Zoë", "zoe@example.org", date(2040, 12, 31))]


def patrons():
    return [
        (one.barcode, one.name, one.email, one.local_records.get().expires_on)
        for one in Patron.objects.order_by("pk")
    ]


def signs_in(identifier, pin):
    return Api().post("auth/token/", {"identifier": identifier, "pin": pin}).status_code == 200


def workbook():
    book = Workbook()
    for row in (
        ["Autumn intake"],
        [],
        ["Barcode", "Name", "E-mail", "Expires on", "PIN"],
        [123, "Müller, Zoë", "zoe@example.org", date(2040, 12, 31), "0042"],
    ):
        book.active.append(row)
    book.active["A4"].number_format = "00000"
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED_FORMS = {
    "clean": CLEAN,
    "mark and CRLF": ("\ufeff" + CLEAN.replace("\n", "\r\n")),
    "old Mac": CLEAN.replace("\n", "\r"),
    "UTF-16 with tabs": (
        "barcode\tname\temail\texpires_on\tpin\n00123\tMüller, Zoë\tzoe@example.org\t12/31/2040\t0042"
    ).encode("utf-16"),
    "German Excel": (
        "sep=;\nStudierende;;\n\n Barcode ;NAME;E-Mail;Expires On;PIN;\n00123;Müller, "
        "Zoë;zoe@example.org;31.12.2040;0042;\n;;;;\n"
    ).encode("cp1252"),
    "kept as text": CLEAN.replace("00123", '"=""00123"""')
    .replace("0042", "'0042")
    .replace("2040-12-31", "31 Dec 2040"),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "workbook": workbook(),
    "PLIF": plif_line(
        "A",
        "0100123",
        "Müller, Zoë",
        [[(0, "A0100123"), (23, "0042")]],
        [[(0, "A0101"), (385, "zoe@example.org")]],
        [[(0, "ALIB50"), (10, "20401231")]],
    ),
    "PLIF XML": plif_xml(
        [
            ("z303", {"record-action": "I", "last-name": "Müller", "first-name": "Zoë"}),
            ("z308", {"key-type": "01", "key-data": "00123", "verification": "0042"}),
            ("z304", {"sequence": "01", "email-address": "zoe@example.org"}),
            ("z305", {"sub-library": "LIB50", "expiry-date": "20401231"}),
        ]
    ).encode("utf-16"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_loads_alike_and_a_second_load_changes_nothing(load, form):
    with written() as first:
        result = load("load_patrons", SAVED_FORMS[form])
    assert not result.failed and patrons() == LOADED and signs_in("00123", "0042")
    assert ("--encoding" in result.err) == (form == "German Excel")
    assert {entry.staff for entry in first.z307} == {"BATCH"} and sorted(first.event_types) == [
        "MC",
        "UC",
        "UC",
    ]
    services.set_pin(Patron.objects.get(), "my-own-pin")
    with written() as second:
        assert "1 unchanged, 0 rejected" in load("load_patrons", SAVED_FORMS[form]).err
    assert (second.types, second.events) == ([], []) and signs_in("00123", "my-own-pin")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("X1,A,,01/02/2040", "--date-order"),
        ("X1,A,,31/12/40", "four-digit year"),
        ("X1,A,,2040-02-30", "not a day in the calendar"),
        ("1.23457E+13,A,,", "has rounded this number"),
        ("X1,A,not-an-address,", "email: Enter a valid"),
        ("X1,Smith, John,,2040-01-01", "5 cells"),
        ('X1,"Smith,,\nX2,B,,', "never closed"),
        ("X1,,x@example.org,", "No patron has the ID X1"),
    ],
)
def test_a_bad_row_names_its_line_and_cause_and_creates_nobody(load, row, cause):
    result = load("load_patrons", f"barcode,name,email,expires_on\nOK,Fine,,\n{row}\n")
    assert result.failed and "line 3: " in result.err and cause in result.err
    assert [one[0] for one in patrons()] == ["OK"]


def test_options_settle_what_is_ambiguous(load):
    load(
        "load_patrons",
        "barcode,name,expires_on\nX1,Dvořák,01/02/2040\n".encode("cp1250"),
        "--encoding",
        "cp1250",
        "--date-order",
        "dmy",
    )
    assert patrons() == [("X1", "Dvořák", "", date(2040, 2, 1))]


@given(
    st.dates(date(1900, 1, 1), date(2999, 1, 1)),
    st.sampled_from(
        [
            "%Y-%m-%d",
            "%Y%m%d",
            "%d.%m.%Y",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d-%b-%Y",
            "%B %d, %Y",
            "%Y/%m/%d 00:00:00",
        ]
    ),
)
def test_a_date_is_read_rightly_or_refused(day, spelling):
    try:
        assert read_date(day.strftime(spelling), "day", None) == day
    except ValidationError:
        assert spelling in ("%d/%m/%Y", "%m/%d/%Y") and day.day <= 12


@given(st.integers(0, 10**9), st.sampled_from([(",", "."), (".", ","), ("", ","), ("", "."), (" ", ",")]))
def test_an_amount_is_read_in_any_usual_spelling(cents, marks):
    assert (
        read_amount(f"€ {cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02}", "sum")
        == cents
    )


def test_missing_columns_leave_values_alone_and_a_new_barcode_replaces_the_card(load, patron):
    with written() as log:
        load("load_patrons", f"id,barcode,name\n{patron.pk},CARD2,Renamed\n")
    assert patrons()[0][:3] == ("CARD2", "Renamed", "ada@example.org") and log.event_types == ["UB"]


def test_a_dry_run_reports_exactly_the_errors_of_the_real_run(load, patron):
    content = (
        "id,barcode,name\nA1,SAME,First\nA2,SAME,Second\nA3,CARD1,Third\nA4,FREE,Fourth\nA4,FREE,Other\n"
    )
    with written() as log:
        rehearsed = load("load_patrons", content, "--dry-run")
    assert (Patron.objects.count(), log.types, log.events) == (1, [], [])
    real = load("load_patrons", content)
    assert (
        rehearsed.err.splitlines()[:2] == real.err.splitlines()[:2]
        and "line 3: SAME is already an ID of type 01 of patron A1" in real.err
    )
    assert all("2 created, 0 updated, 0 unchanged, 3 rejected" in result.err for result in (rehearsed, real))
    assert not Patron.objects.filter(pk__in=["A2", "A3"]).exists()


def test_two_people_with_one_barcode_are_not_merged_however_often_the_file_is_loaded(load):
    making.branch()
    content = "barcode,name,sublibrary,pin\n71,Gödel,MAIN,0042\n71,Other,MAIN,\n71,Gödel,WEST,\n"
    assert "line 3: 71 is in line 2 too, where “name” is different" in load("load_patrons", content).err
    with written() as log:
        assert "2 unchanged, 1 rejected" in load("load_patrons", content).err
    (patron,) = Patron.objects.all()
    assert (patron.name, patron.local_records.count(), log.types) == ("Gödel", 2, [])


def test_a_record_that_replaces_the_card_that_it_matches_by_can_be_repeated(load, patron):
    ids = [
        ("z308", {"record-action": action, "key-type": "01", "key-data": value})
        for action, value in (("D", "CARD1"), ("I", "CARD2"))
    ]
    content = plif_xml([matching("U"), *ids, ("z305", {"cash-limit": "25.00"})])
    assert "1 updated" in load("load_patrons", content).err
    assert "1 unchanged, 0 rejected" in load("load_patrons", content).err
    assert (patrons()[0][0], patron.local_records.get().cash_limit) == ("CARD2", 2500)


def matching(action, **fields):
    return "z303", {"record-action": action, "match-id-type": "01", "match-id": "card1", **fields}


def test_plif_actions_and_the_ignore_and_blank_characters(load, patron):
    Patron.objects.update(title="Dr", note="Keep")
    ids = [
        ("z308", {"record-action": action, "key-type": "02", "key-data": value})
        for action, value in (("I", "A"), ("D", "A"), ("I", "B"))
    ]
    load(
        "load_patrons",
        plif_xml(
            [matching("U", title="+", name="%", gender="F", **{"note-1": ""}), *ids],
            [matching("X", name="Untouched")],
        ),
    )
    assert Patron.objects.values_list("name", "title", "note", "aleph_columns").get() == (
        "Example, Ada",
        "",
        "Keep",
        {"GENDER": "F"},
    )
    assert list(patron.identifiers.filter(key_type="02").values_list("key_data", flat=True)) == ["B"]
    assert "inserts a patron who exists" in load("load_patrons", plif_xml([matching("I", name="Other")])).err
    half_bad = [matching("A", name="Other"), ("z304", {"record-action": "U", "sequence": "09", "zip": "1"})]
    assert (
        "which does not exist" in load("load_patrons", plif_xml(half_bad)).err
        and Patron.objects.get().name == "Example, Ada"
    )
    first, second = (load("load_patrons", plif_xml([matching("D")])) for _ in range(2))
    assert "1 deleted" in first.err and not second.failed and not Patron.objects.exists()


@pytest.mark.parametrize(
    ("protection", "expected"),
    [("", ("New", 2, 2050)), ("E D", ("New", 1, 2040)), ("A", ("New", 0, 2050)), ("1", ("Old", 0, 2040))],
)
def test_field_protection(load, protection, expected):
    patron = making.patron("Old", barcode="CARD1", protection=protection, expires_on=date(2040, 1, 1))
    address = ("z304", {"sequence": "02", "address-1": "Road", "email-address": "new@example.org"})
    result = load(
        "load_patrons", plif_xml([matching("A", name="New"), address, ("z305", {"expiry-date": "20500101"})])
    )
    filled = sum(map(bool, Address.objects.values_list("line_1", "email").first() or ()))
    assert (Patron.objects.get().name, filled, patron.local_records.get().expires_on.year) == expected
    assert ("was skipped" in result.err) == bool(protection) and not result.failed


@settings(max_examples=150)
@given(
    st.sampled_from(["PLIF", "PLIF XML", "clean"]),
    st.integers(0, 1800),
    st.text('0 9AD%+<>/",é\n', min_size=1, max_size=6),
    st.integers(0, 8),
)
def test_a_damaged_file_is_loaded_or_rejected_and_never_a_crash(load, form, position, damage, removed):
    text = SAVED_FORMS[form] if isinstance(SAVED_FORMS[form], str) else SAVED_FORMS[form].decode("utf-16")
    position %= len(text)
    assert load("load_patrons", text[:position] + damage + text[position + removed :], "--dry-run").err


def test_staff_upload_see_the_dry_run_and_confirm():
    supervisor = making.staff_client("supervisor")
    page = supervisor.post(
        "/admin/interop/upload/add/",
        {"kind": "patrons", "file": SimpleUploadedFile("new.csv", f"{CLEAN},Nobody\n".encode())},
    ).url
    do_waiting_runs()
    assert "1 created, 0 updated, 0 unchanged, 1 rejected" in supervisor.get(page).text and patrons() == []
    assert b"0042" not in bytes(Upload.objects.get().content)
    supervisor.post(page), supervisor.post(page)
    do_waiting_runs()
    assert patrons() == LOADED and Upload.objects.get().content is None
    assert supervisor.get(page.replace("change", "rejects")).text.endswith("pin\n,Nobody\n")


@pytest.mark.services
def test_a_killed_load_is_finished_by_running_it_again(site, tmp_path):
    site.run("init")
    (path := tmp_path / "many.csv").write_text(
        "barcode,name\n" + "".join(f"C{n},Name {n}\n" for n in range(4000))
    )
    loading = site.start("load_patrons", path)
    wait_for(lambda: site.count("patrons_patron"), "the first patrons", pause=0.01)
    loading.kill()
    assert site.count("patrons_patron") < 4000
    site.run("load_patrons", path)
    assert [site.count(table) for table in ("patrons_patron", "z308", "z307")] == [4000, 8000, 16_000]
