"""Each byte and record of a MARC file is stored as it is meant, or is named in the report."""

import gzip
import subprocess
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymarc.marc8_mapping import CODESETS

from catalog.marc.marc8 import from_marc8
from catalog.marc.marcxml import read_marcxml, write_marcxml
from catalog.marc.record import Marc
from catalog.models import Record
from catalog.services import suppress_record
from common.xml import parse_xml
from tests import making
from tests.harness.processes import need
from tests.making import command, real_data, run

BOOK = "00000nam a2200000 a 4500"


def binary(*titles, first=1):
    """ISO 2709, from each title's bytes."""
    records = b""
    for number, title in enumerate(titles, first):
        control, field = b"%d\x1e" % number, b"10\x1fa" + title + b"\x1e"
        directory = b"001%04d00000245%04d%05d\x1e" % (len(control), len(field), len(control))
        records += (
            b"%05dnam  2200049 a 4500" % (50 + len(control + field)) + directory + control + field + b"\x1d"
        )
    return records


def xml(number, fields, leader=BOOK):
    parts = "".join(
        f'<datafield tag="{tag}" ind1=" " ind2=" "><subfield code="a">{text}</subfield></datafield>'
        for tag, text in fields.items()
    )
    return (
        f'<record><leader>{leader}</leader><controlfield tag="001">{number}</controlfield>{parts}</record>\n'
    )


def titles():
    return list(Record.objects.order_by("pk").values_list("title", flat=True))


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Müller: Größe", "latin-1"), ("Köln", "latin-1"), ("Le général", "latin-1"), ("Café", "cp1252"),
     ("Příliš žluťoučký", "cp1250"), ("Война и мир", "cp1251")],
)  # fmt: skip
def test_a_code_page_is_not_taken_for_marc8(load, title, encoding):
    refused = load(binary(title.encode(encoding)))
    assert refused.failed and "--encoding" in refused.err and titles() == []
    assert not load(binary(title.encode(encoding)), "--encoding", encoding).failed and titles() == [title]


def test_a_file_in_a_code_page_gives_away_a_record_that_could_pass(load):
    load(binary(*(text.encode("latin-1") for text in ("Größe", "Köln", "Café", "Pâes", "Plain"))))
    assert titles() == ["Plain"]


def test_marc8_is_read_in_any_set_and_half(load):
    load(
        binary(
            b"Dvo\xe9r\xe2ak", b"\x1b(Qa\x1b(NOR\x1b(QA\x1b(NE\x1b(B", b"\xebt\xecs &#x2013; \xb2", b"a\xafb"
        )
    )
    assert titles() == ["Dvořák", "Ђорђе", "t͡s – ø"]


@pytest.mark.services
def test_marc8_agrees_with_yaz():
    need("yaz-iconv")

    def yaz(source, target, letters):
        # It loses a letter that lies across two of its 64-byte reads.
        data = b"".join(letter.ljust(32) for letter in letters)
        words = ["yaz-iconv", "-f", source, "-t", target]
        return subprocess.run(words, input=data, capture_output=True, check=False, timeout=60).stdout

    compared = 0
    for table in CODESETS.values():
        letters = [("a" * mark) + chr(point) for point, mark in table.values() if point > 0xA0] + [
            "\U000212c4"
        ]
        written = yaz("utf8", "marc8", [letter.encode() for letter in letters]).split()
        expected = unicodedata.normalize("NFC", yaz("marc8", "utf8", written).decode()).split()
        assert from_marc8(b" ".join(written)).split() == expected
        compared += len(expected)
    assert compared > 15_000


@given(st.binary(max_size=12))
def test_any_bytes_are_marc8_or_an_error(data):
    try:
        assert isinstance(from_marc8(data), str)
    except UnicodeError as error:
        assert "has no meaning" in str(error)


def test_joined_documents_and_mnemonic_text(load):
    declared = '\ufeff<?xml version="1.0" encoding="UTF-8"?>\n<collection>{}</collection>\n'
    load(xml(1, {"245": "One"}) + xml(2, {"245": "Two"}))
    load(declared.format(xml(3, {"245": "Three"})) + declared.format(xml(4, {"245": "Four"})))
    load(
        f"=LDR  {BOOK}\r\n=001  5\r\n=008  x\\y\r\n=245  1\\$a{{acute}}Et{{eacute}} for {{dollar}}5$bor less\r\n"
    )
    assert titles() == ["One", "Two", "Three", "Four", "Été for $5 or less"]
    assert Record.objects.get(pk=5).marc.control("008") == "x y"


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (xml(1, {"200": "Titre"}), "UNIMARC"),
        (xml(1, {"331": "Titel"}), "MAB"),
        (xml(1, {"100": "Name"}, "00000nz  a2200000n  4500"), "authority"),
        (xml(1, {"852": "MAIN"}, "00000nx  a2200000n  4500"), "holdings record"),
        (xml(1, {"852": "MAIN"}), "holdings record"),
    ],
)
def test_another_kind_of_record_never_replaces_a_book(load, record, cause):
    load(xml(1, {"245": "The book"}))
    result = load(record)
    assert result.failed and cause in result.err and titles() == ["The book"]


@pytest.mark.parametrize("between", [0, 600])
@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_a_number_that_comes_twice(load, between, options):
    others = "".join(xml(f"x{n}", {"245": "Other"}) for n in range(between))
    content = xml(7, {"245": "Looms, part 1"}) + others + xml(7, {"245": "Looms, part 2"})
    for _ in range(2):
        result = load(content, *options)
        assert (
            result.failed and "“Looms, part 2” has the number 7" in result.err and "0 updated" in result.err
        )
    assert titles()[:1] == ([] if options else ["Looms, part 1"])


def test_holdings_records_are_summed_up_on_the_page(load, client):
    holdings = """000000001 LDR   L 00000ny^^a22000003n^4500
000000001 LKR   L $$aHOL$$lXXX01$$b2
000000001 8521  L $$bMAIN$$hPER 5
000000001 85320 L $$81$$av.$$i(year)
000000001 86340 L $$81.1$$a1-10$$i1990-1999$$xstaff only
000000001 866 0 L $$av.12 onward$$zGaps
"""
    result = load("000000001 24500 L $$aA book\n000000002 24500 L $$aA journal\n" + holdings)
    page = client.get("/record/2/").text
    assert "1 holdings records" in result.err and titles() == ["A book", "A journal"]
    assert "PER 5 · v.1-10 (1990-1999)" in page and "v.12 onward; Gaps" in page and "staff only" not in page
    assert run("export_marc", "--holdings", "--format", "sequential").out == holdings


def stored():
    return [(one.leader[5:9], one.fields, one.suppressed) for one in Record.objects.order_by("pk")]


def round_trip(form, path):
    before = stored()
    report = run("export_marc", "--format", form, "--output", path).err
    Record.objects.all()._raw_delete("default")
    run("import_marc", path)
    return before, stored(), report


@pytest.mark.parametrize("form", ["iso2709", "marcxml", "sequential"])
def test_an_export_loads_again(form, tmp_path):
    making.record(
        "Kůň & <b> for US$", ["500", " 1", [["a", "US$"], ["b", ' "海港" ']]], ["CAT", "  ", [["a", "X"]]]
    )
    suppress_record(making.record("Hidden"))
    before, after, _ = round_trip(form, tmp_path / "out")
    assert after[0] == before[0] and after[1][2] is True and len(after) == 2


def test_what_a_format_cannot_hold_is_told():
    making.record("Long", ["505", "0 ", [["a", "x" * 10_000]]])
    making.record("Bell \x07")
    assert "record 1: Its field 505 is over 9,999 bytes" in command("export_marc").err
    assert (
        "record 2: This format made it change a character in field 245"
        in run("export_marc", "--format", "marcxml").err
    )


def test_document_numbers_can_travel_in_001(load):
    load(xml("ocm7", {"245": "One"}))
    text = run("export_marc", "--numbers-to-001", "--format", "sequential").out
    assert "001   L 000000001\n000000001 035   L $$aocm7\n" in text


@pytest.mark.services
@pytest.mark.django_db
@pytest.mark.parametrize("form", ["iso2709", "marcxml", "sequential"])
@pytest.mark.parametrize(
    "name",
    [
        "finland.seq.gz",
        "french-marc8.mrc.gz",
        "gpo-1600.mrc.gz",
        "nbs-marc8.mrc.gz",
        "nbs.xml.gz",
        "plzen-bibs.mrc.gz",
    ],
)
def test_real_records_go_out_and_in_again(name, form, tmp_path):
    run("import_marc", real_data(name))
    before, after, report = round_trip(form, tmp_path / "out")
    assert before == after, report
    if form != "sequential":
        need("yaz-marcdump")
        words = [
            "yaz-marcdump",
            "-i",
            "marc" if form == "iso2709" else form,
            "-o",
            "marcxml",
            tmp_path / "out",
        ]
        dumped = subprocess.run(words, capture_output=True, check=True, timeout=60).stdout
        assert dumped.count(b"<record") == len(before) and b"<!--" not in dumped


def test_an_element_or_a_file_without_end_is_refused(load, monkeypatch):
    assert "an element of over 10,000,000" in load(gzip.compress(b"<record><leader>" + b"x" * 11_000_000)).err
    assert "nests its elements" in load("<a>" * 200).err
    monkeypatch.setattr("common.inputs._ANY_RATIO_UP_TO", 1 << 20)
    assert "unpack it first" in load(gzip.compress(b"\x1d" * (9 << 20))).err


_TEXT = st.text("a&<>\"]' \n", max_size=4)
_SIGN = st.sampled_from('a"<&')


@given(st.lists(st.tuples(_SIGN, _SIGN, _TEXT), min_size=1, max_size=3))
def test_any_text_stays_text_in_marcxml(parts):
    fields = [["245", f"{indicator} ", [[code, text]]] for indicator, code, text in parts]
    assert next(read_marcxml([parse_xml(write_marcxml(Marc(BOOK, fields)))]))[1].fields == fields
