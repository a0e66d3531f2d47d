"""A record in a file meets one that is here under the same number."""

import pytest

from catalog.models import Holdings, Record
from tests.catalog.test_faithful_marc import binary, titles
from tests.making import command


@pytest.mark.parametrize(
    "line", ["LKR   L $$aITM$$lXXX50$$b7", "FMT   L AD", "85640 L $$uhttps://example.org"]
)
def test_one_without_a_title_replaces_no_book(load, line):
    load("000000001 24500 L $$aWeirs\n")
    assert "1 rejected" in load(f"000000001 {line}\n").err and titles() == ["Weirs"]


def test_a_withdrawal_and_another_title_are_told(load):
    load("000000001 24500 L $$aWeirs\n000000002 24500 L $$aHives\n000000003 24500 L $$aTar\n")
    told = load(
        "000000001 DEL   L $$aY\n000000002 24500 L $$aKnots\n000000003 24500 L $$aTar and twine\n"
    ).err
    assert "It withdraws “Weirs”" in told and "“Knots” replaces “Hives”" in told and "twine" not in told


def test_two_vendors_files_are_two_sources_and_two_days_are_one(load):
    for name, title in (
        ("e.acme.mrc", b"Weirs"),
        ("e.quay.mrc", b"Hives"),
        ("e.quay.2031.mrc", b"Hives, again"),
    ):
        load(binary(title), name=name)
    assert titles() == ["Weirs", "Hives, again"]


def test_marc8_is_named_when_it_is_assumed(load):
    assert "read as MARC-8" in load(binary(b"Rh\xe3one")).err and titles() == ["Rhône"]
    assert "MARC-8" not in load(binary(b"Rh\xe3one"), "--encoding", "marc8").err + load(binary(b"Rhine")).err


def test_mrk_with_a_plain_dollar_and_doubled_line_ends(load):
    lines = [
        "=001  1",
        "=020  \\\\$c$25.00",
        "=245  10$6880-01$aThe $64,000 question",
        "=650  \\7$aQuiz $2fast",
        "",
    ]
    assert "dollar sign" in load("\r\r\n".join(lines)).err
    assert [field[2] for field in Record.objects.get().fields[1:]] == [
        [["c", "$25.00"]],
        [["6", "880-01"], ["a", "The $64,000 question"]],
        [["a", "Quiz "], ["2", "fast"]],
    ]


def test_holdings_do_not_guess_between_a_number_and_an_001(load):
    load("=001  000000002\n=245  10$aBees\n\n=001  000000009\n=245  10$aCats\n")
    told = load("000000001 FMT   L HO\n000000001 LKR   L $$aHOL$$b2\n000000001 86640 L $$av.1-20\n").err
    assert "--numbers-from-001" in told and not Holdings.objects.exists()


def test_an_export_tells_of_a_shared_001_and_holdings_follow_their_record(load):
    load(binary(b"Weirs", first=7), name="one.mrc"), load(binary(b"Hives", b"Tar", first=7), name="two.mrc")
    load("=LDR  00000ny  a2200000   4500\n=001  h1\n=004  8\n=866  40$av.1\n")
    assert "record 2: An earlier one has the same 001" in command("export_marc", "--format", "marcxml").err
    assert "004   L 000000003" in command("export_marc", "--holdings", "--format", "sequential").out
