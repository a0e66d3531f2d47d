import gzip

import pymarc
import pytest

from catalog.marc.files import read_marc_file
from catalog.models import Record
from catalog.search import Search
from tests.harness.forms import form_on, submit
from tests.making import command, real_data, run


def iso2709(number, title, source="ONE"):
    record = pymarc.Record(force_utf8=True)
    record.add_field(pymarc.Field("001", data=number), pymarc.Field("003", data=source))
    record.add_field(pymarc.Field("245", pymarc.Indicators("0", "0"), [pymarc.Subfield("a", title)]))
    return record.as_marc()


@pytest.fixture
def load(tmp_path):
    def loading(content, *options, name="records.mrc"):
        (tmp_path / name).write_bytes(content)
        return command("import_marc", tmp_path / name, *options)

    return loading


def titles():
    return dict(Record.objects.live().values_list("pk", "title"))


def test_a_record_is_known_by_its_source_and_number(load):
    load(iso2709("7", "First"))
    assert "1 updated" in load(gzip.compress(iso2709("7", "Corrected"))).err
    assert "1 created" in load(iso2709("7", "Unrelated", "TWO")).err
    assert "1 unchanged" in load(iso2709("7", "Corrected")).err
    assert "1 created" in load(iso2709("8", "Rehearsed"), "--dry-run").err
    assert titles() == {1: "Corrected", 2: "Unrelated"}
    assert (Search("first").hits, Search("corrected").hits) == (0, 1)


def test_a_clash_of_numbers_is_reported_and_overwrites_nothing(load):
    load(iso2709("000000007", "First"), "--numbers-from-001")
    result = load(iso2709("7", "Unrelated", "TWO") + iso2709("9", "Fine", "TWO"), "--numbers-from-001")
    assert result.failed and "000000007 belongs to “First”" in result.err
    assert titles() == {7: "First", 9: "Fine"}


def test_a_broken_record_is_reported_by_position_and_the_rest_load(load):
    good = iso2709("1", "Good")
    result = load(good + b"garbage\x1d\r\n" + iso2709("2", "Also good") + good[:30])
    assert (
        f"record 2 (byte {len(good)})" in result.err and "ends in the middle" in result.err and result.failed
    )
    assert list(titles().values()) == ["Good", "Also good"]


def test_the_bytes_decide_the_encoding_whatever_the_leader_claims(load):
    utf8, marc8 = iso2709("1", "Économie"), iso2709("2", "__Economie").replace(b"__E", b" \xe2E")
    load(utf8[:9] + b" " + utf8[10:] + marc8)
    assert list(titles().values()) == ["Économie", "Économie"]


def test_aleph_sequential_keeps_numbers_joins_long_fields_and_deletes(load):
    lines = (
        "000000042 LDR   L 00000nam^a22\r\n000000042 24510 L $$aA long ^\r\n"
        "000000042 24510 L $$9^$$atitle\r\n"
    ).replace(" ^\r", "^\r")
    load(lines.encode("utf-16"))
    assert titles() == {42: "A long title"}
    load((lines + "000000042 DEL   L $$aY\n").encode())
    assert (titles(), Search("long").hits) == ({}, 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"name,title\n", "not ISO 2709"),
        (b"<collection><record>", "not well-formed"),
        (gzip.compress(iso2709("1", "Cut") * 999)[:-20], "damaged"),
    ],
    ids=["empty", "csv", "xml", "gzip"],
)
def test_a_file_that_is_not_marc_says_so(load, content, cause):
    result = load(content)
    assert result.failed and cause in result.err


@pytest.mark.parametrize(
    ("name", "count"),
    [
        *[("gpo-1600.mrc", 1600), ("nbs-utf8.mrc", 183), ("nbs-marc8.mrc", 183), ("nbs.xml", 183)],
        *[("french-marc8.mrc", 500), ("finland.seq", 100), ("plzen-bibs.mrc", 433)],
        pytest.param("gpo-20000.mrc", 20_000, marks=[pytest.mark.services, pytest.mark.django_db]),
    ],
)
def test_real_files_load_whole(name, count):
    assert f"{count:,} created" in run("import_marc", real_data(f"{name}.gz")).err
    assert Search("SYS = 0->999999999").hits == count


def test_three_forms_of_the_same_records_are_one_catalogue():
    run("import_marc", *(real_data(f"nbs{form}.gz") for form in ("-utf8.mrc", "-marc8.mrc", ".xml")))
    assert Record.objects.count() == 183


def test_our_reader_agrees_with_pymarc():
    path = real_data("plzen-bibs.mrc.gz")
    for (_, ours), theirs in zip(
        read_marc_file(path),
        pymarc.MARCReader(gzip.decompress(path.read_bytes()), force_utf8=True),
        strict=True,
    ):
        expected = [
            [one.tag, "".join(one.indicators), [list(part) for part in one.subfields]]
            for one in theirs.fields
            if one.tag >= "010"
        ]
        assert [field for field in ours.fields if field[0] >= "010" and field[0].isdigit()] == [
            one for one in expected if one[0].isdigit()
        ]


def test_staff_add_and_correct_a_record_and_a_search_finds_it_at_once(admin):
    copy = {"items__0__barcode": "new1", "items__0__sublibrary": "MAIN"}
    assert (
        submit(
            admin, "/admin/catalog/record/add/", marc_text="245 10 $$aWalden\n650 #0 $$aPonds", **copy
        ).status_code
        == 302
    )
    assert Search("WSU = ponds AND BAR = NEW1").hits == 1
    page = "/admin/catalog/record/1/change/"
    assert "Line 2 is not a field" in submit(admin, page, marc_text="245 10 $$aWalden\n?").text
    submit(admin, page, marc_text=form_on(admin, page)["marc_text"].replace("Ponds", "Woods"))
    assert (Search("ponds").hits, Search("woods").hits) == (0, 1)
