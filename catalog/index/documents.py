"""Which parts of a record go into which index."""

import re
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

import tantivy

from catalog.ccl.tree import VALUE_CODES, WORD_CODES
from catalog.index.words import FURTHEST_PROXIMITY, isbn_forms, spaced_words, standard_number, words
from catalog.marc.description import AUTHOR_TAGS, SUBJECT_TAGS, filing_title, format_code, headings
from catalog.marc.record import Marc

# Raise this with any change to what is indexed, and every host rebuilds.
LAYOUT_VERSION = 1
FACET_CODES = ("WFM", "WLN", "WYR", "WSL", "AUT", "SUB")

# Fillers keep their positions when the analyser drops them, so no proximity reaches into the next field.
_FILLER = "_"
_BETWEEN_FIELDS = f" {_FILLER}" * (FURTHEST_PROXIMITY + 1) + " "
_LAST_IN_ORDER = "\U0010ffff"


def _tags(first: int, last: int) -> list[str]:
    return [str(tag) for tag in range(first, last + 1)]


_SOURCES = [
    ("WRD", [tag for tag in _tags(100, 899) if tag != "856"], ascii_lowercase),
    ("WTI", ["245"], "abnp"),
    ("WTI", ["246"], "ab"),
    ("WTI", ["130", "240", "730", "740"], "a"),
    ("WAU", list(AUTHOR_TAGS), "abcdq"),
    ("WSU", _tags(600, 655), ascii_lowercase),
    ("WPU", ["260", "264"], "b"),
]
_INDEXES_OF_TAG: dict[str, list[tuple[str, str]]] = {}
for _code, _tag_list, _subfields in _SOURCES:
    for _tag in _tag_list:
        _INDEXES_OF_TAG.setdefault(_tag, []).append((_code, _subfields))


def _schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    for code in WORD_CODES:
        builder.add_text_field(code, tokenizer_name="words")
    for code in VALUE_CODES:
        builder.add_text_field(code, tokenizer_name="raw", index_option="basic", fast=code in FACET_CODES)
    for name in ("title", "author"):
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic", fast=True)
    for name in ("number", "added", "year", "age"):
        builder.add_unsigned_field(name, fast=True)
    return builder.build()


SCHEMA = _schema()


def open_index(folder: str | None) -> tantivy.Index:
    index = tantivy.Index(SCHEMA, folder)
    analyser = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.whitespace())
    index.register_tokenizer("words", analyser.filter(tantivy.Filter.custom_stopword([_FILLER])).build())
    index.config_reader("manual")
    return index


def _as_linked(field: list[Any]) -> list[Any]:
    """An 880 counts as the field that it is linked to."""
    link = next((value for code, value in field[2] if code == "6"), "880")
    return [link[:3], *field[1:]]


def document(doc_number: int, added: int, marc: Marc, items: Iterable[Sequence[str]]) -> dict[str, Any]:
    texts: dict[str, list[str]] = {code: [] for code in WORD_CODES}
    data_fields = [_as_linked(one) if one[0] == "880" else one for one in marc.fields if len(one) == 3]
    for tag, _, subfields in data_fields:
        if indexes := _INDEXES_OF_TAG.get(tag):
            folded = [(code, spaced_words(text)) for code, text in subfields]
            for index, wanted in indexes:
                texts[index].append(" ".join([text for code, text in folded if code in wanted]))
    coded = Marc(marc.leader, [field for field in data_fields if field[0] < "100"])
    fixed = marc.control("008").lower()
    languages = re.findall("[a-z]{3}", f"{fixed[35:38]} {' '.join(coded.values(('041',), 'a')).lower()}")
    year = int(fixed[7:11]) if re.fullmatch("[12][0-9]{3}", fixed[7:11]) else 0
    authors = headings(marc, AUTHOR_TAGS)
    return {
        **{code: _BETWEEN_FIELDS.join(parts) for code, parts in texts.items()},
        "WYR": [fixed[7:11]] if fixed[7:11].isalnum() else [],
        "WLN": list(set(languages)),
        "ISBN": [form for text in _each(coded, "020", "az") for form in isbn_forms(text)],
        "ISSN": [standard_number(text) for text in _each(coded, "022", "a")],
        "SYS": f"{doc_number:09d}",
        "BAR": [barcode.lower() for barcode, _ in items],
        "WSL": list({sublibrary.lower() for _, sublibrary in items}),
        "WFM": format_code(marc).lower(),
        "AUT": authors,
        "SUB": headings(marc, SUBJECT_TAGS, "a"),
        "title": " ".join(words(filing_title(marc)))[:60] or _LAST_IN_ORDER,
        "author": " ".join(words(authors[0]))[:60] if authors else _LAST_IN_ORDER,
        "number": doc_number,
        "added": added,
        # Both run from high to low, so that a record with no year comes last either way.
        "year": year,
        "age": 10_000 - year if year else 0,
    }


def _each(marc: Marc, tag: str, codes: str) -> list[str]:
    return [text for field in marc.fields if field[0] == tag for code, text in field[2] if code in codes]
