"""Which parts of a record go into which index."""

import re
from collections import defaultdict
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import tantivy
from tantivy import Filter, TextAnalyzerBuilder, Tokenizer

from catalog.ccl.tree import VALUE_CODES, WORD_CODES
from catalog.index.words import FURTHEST_PROXIMITY, isbn_forms, spaced_words, standard_number
from catalog.marc.description import AUTHOR_TAGS, SUBJECT_TAGS, filing_title, format_code, headings
from catalog.marc.record import Marc, is_public, linked_tag

# Raise this with any change to what is indexed, and every host rebuilds.
LAYOUT_VERSION = 3
FACET_CODES = ("WFM", "WLN", "WYR", "WSL", "AUT", "SUB")

# Fillers keep their positions when the analyser drops them, so no proximity reaches into the next field.
_FILLER = "_"
_BETWEEN_FIELDS = f" {_FILLER}" * (FURTHEST_PROXIMITY + 1) + " "
_LAST_IN_ORDER = "\U0010ffff"
_LANGUAGE, _YEAR = re.compile("[a-z]{3}"), re.compile("[12][0-9]{3}")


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
    for name in ("suppressed", "whole_title"):
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
    for name in ("title", "author"):
        builder.add_text_field(name, tokenizer_name="sort_key", index_option="basic", fast=True)
    for name in ("number", "added", "year", "age"):
        builder.add_unsigned_field(name, fast=True)
    return builder.build()


SCHEMA = _schema()


def open_index(folder: str | None) -> tantivy.Index:
    index = tantivy.Index(SCHEMA, folder)
    by_blanks = TextAnalyzerBuilder(Tokenizer.whitespace())
    index.register_tokenizer("words", by_blanks.filter(Filter.custom_stopword([_FILLER])).build())
    # Sort keys are never searched, so they fill a column and give no terms.
    index.register_fast_field_tokenizer("sort_key", TextAnalyzerBuilder(Tokenizer.raw()).build())
    index.register_tokenizer(
        "sort_key", TextAnalyzerBuilder(Tokenizer.raw()).filter(Filter.remove_long(0)).build()
    )
    index.config_reader("manual")
    return index


def document(doc_number: int, added: int, marc: Marc, items: Sequence[Sequence[str]]) -> dict[str, Any]:
    texts: dict[str, list[str]] = defaultdict(list)
    coded = []
    for field in marc.fields:
        if len(field) == 3 and is_public(field):
            tag, subfields = linked_tag(field), field[2]
            if tag < "100":
                coded += [(tag + code, text) for code, text in subfields]
            for index, wanted in _INDEXES_OF_TAG.get(tag, ()):
                texts[index].append(
                    spaced_words(" ".join([text for code, text in subfields if code in wanted]))
                )
    fixed, authors = marc.control("008").lower(), headings(marc, AUTHOR_TAGS)
    year = int(fixed[7:11]) if _YEAR.fullmatch(fixed[7:11]) else 0
    filed = _sort_key(filing_title(marc))
    values: dict[str, Any] = {
        "WYR": [fixed[7:11]] if fixed[7:11].isalnum() else [],
        "WLN": _LANGUAGE.findall(fixed[35:38]),
        "SYS": f"{doc_number:09d}",
        "WFM": format_code(marc).lower(),
        "AUT": authors,
        "SUB": headings(marc, SUBJECT_TAGS, "a"),
        "title": filed,
        "whole_title": list({filed, *(title_key(marc.first(("245",), codes)) for codes in ("a", "abnp"))}),
        "author": _sort_key(authors[0] if authors else ""),
        "number": doc_number,
        "added": added,
        # Both run from high to low, so that a record with no year comes last either way.
        "year": year,
        "age": 10_000 - year if year else 0,
    }
    for index, parts in texts.items():
        values[index] = _BETWEEN_FIELDS.join(parts)
    if coded:
        languages = " ".join(text for place, text in coded if place == "041a").lower()
        values["WLN"] = list({*values["WLN"], *_LANGUAGE.findall(languages)})
        values["ISBN"] = [
            form for place, text in coded if place in ("020a", "020z") for form in isbn_forms(text)
        ]
        values["ISSN"] = [standard_number(text) for place, text in coded if place == "022a"]
    if items:
        values["BAR"] = [barcode.lower() for barcode, _ in items]
        values["WSL"] = list({sublibrary.lower() for _, sublibrary in items})
    return values


def title_key(text: str) -> str:
    return " ".join(spaced_words(text).split())[:60]


def _sort_key(text: str) -> str:
    return title_key(text) or _LAST_IN_ORDER
