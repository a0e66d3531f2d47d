import csv
import io
import unicodedata
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from common.money import format_money, parse_money
from common.spreadsheets import csv_lines
from common.text import fold


@given(st.integers(-(10**13), 10**13))
def test_money_agrees_with_decimal(hundredths):
    text = format_money(hundredths)
    assert Decimal(text) * 100 == hundredths
    assert parse_money(text) == hundredths


@pytest.mark.parametrize("text", ["", ".", "1.005", "1e3", "NaN", "1,5", "٣", "9" * 13])
def test_an_amount_is_never_rounded_or_guessed(text):
    with pytest.raises(ValidationError):
        parse_money(text)


@pytest.mark.parametrize(
    ("word", "plain"), [("Łódź", "lodz"), ("Straße", "strasse"), ("Ærø", "aero"), ("İ", "i")]
)
def test_folding(word, plain):
    assert fold(word) == fold(unicodedata.normalize("NFD", word)) == plain


def test_csv_keeps_accents_for_excel_and_text_as_text():
    text = "".join(csv_lines(["name", "sum"], [["Dvořák", "-1.50"], ["=1+1", " @x"]]))
    assert text.encode().startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(text)))[1:] == [["Dvořák", "-1.50"], ["'=1+1", "' @x"]]
