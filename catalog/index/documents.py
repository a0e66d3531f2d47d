"""Which parts of a record go into which index."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from string import ascii_lowercase
from typing import Any, NamedTuple

import tantivy
from tantivy import Filter, TextAnalyzerBuilder, Tokenizer

from catalog.call_numbers import shelf_key
from catalog.ccl.tree import VALUE_CODES, WORD_CODES
from catalog.index.words import (
    FURTHEST_PROXIMITY,
    isbn_forms,
    respellings,
    spaced_words,
    standard_number,
    value,
)
from catalog.marc.description import (
    AUTHOR_TAGS,
    SUBJECT_TAGS,
    as_heading,
    filing_title,
    format_code,
    headings,
    links_in,
    music_code,
    title_of,
    whole_subject,
    year_of,
)
from catalog.marc.record import Marc, is_public, linked_tag

# Raise this with any change to what is indexed, and every host rebuilds.
LAYOUT_VERSION = 5
FACET_CODES = ("WFM", "WLN", "WYR", "WSL", "WCL", "WAV", "AUT", "SUB")
# Each list to browse, and the index that finds the records under one of its headings.
BROWSE_CODES = {"author": "AUT", "title": "TIT", "subject": "SUH", "call_number": "CAL"}
AFTER_KEY = "  "  # A list's column holds each heading behind the key by which it files.

# Fillers keep their positions when the analyser drops them, so no proximity reaches into the next field.
_FILLER = "_"
_BETWEEN_FIELDS = f" {_FILLER}" * (FURTHEST_PROXIMITY + 1) + " "
_LAST_IN_ORDER = "\U0010ffff"
_LANGUAGE = re.compile("[a-z]{3}")


class ShownCopy(NamedTuple):
    barcode: str
    sublibrary: str
    collection: str
    call_number: str
    is_on_shelf: bool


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
    for name in ("title", "author", *(f"by_{index}" for index in BROWSE_CODES)):
        builder.add_text_field(name, tokenizer_name="sort_key", index_option="basic", fast=True)
    for name in ("number", "added", "changed", "year", "age"):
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


def document(doc_number: int, added: int, marc: Marc, copies: Sequence[ShownCopy]) -> dict[str, Any]:
    texts: dict[str, list[str]] = defaultdict(list)
    coded, subjects, ways = [], [], []
    for field in marc.fields:
        if len(field) == 3 and is_public(field):
            tag, subfields, last, spellings = (
                field[0] if field[0] != "880" else linked_tag(field),
                field[2],
                None,
                [],
            )
            if tag < "100":
                coded += [(tag + code, text) for code, text in subfields]
            elif tag in SUBJECT_TAGS:
                subjects.append(whole_subject(field))
            elif tag == "856" and any(link.is_the_work for link in links_in(field)):
                ways = ["online"]
            for index, wanted in _INDEXES_OF_TAG.get(tag, ()):
                if (text := " ".join([text for code, text in subfields if code in wanted])) != last:
                    last, spellings = text, [spaced_words(text), *map(spaced_words, respellings(text))]
                texts[index] += spellings  # Each spelling is a field of its own, so that phrases stay exact.
    fixed, authors, year = marc.control("008").lower(), headings(marc, AUTHOR_TAGS), year_of(marc)
    filing, title = filing_title(marc), as_heading(title_of(marc))
    keys = {text: title_key(text) for text in {filing, marc.first(("245",), "a"), title}}
    filed, by_author = keys[filing] or _LAST_IN_ORDER, {name: title_key(name) for name in authors}
    values: dict[str, Any] = {
        "WYR": [one for one in {fixed[7:11], year} if one.isalnum()],
        "WLN": _LANGUAGE.findall(fixed[35:38]),
        "SYS": f"{doc_number:09d}",
        "WFM": f"{format_code(marc)} {music_code(marc.leader)}".lower().split(),
        "WAV": ways,
        "AUT": authors,
        "SUB": headings(marc, SUBJECT_TAGS, "a"),
        "SUH": subjects,
        "TIT": title,
        "title": filed,
        "whole_title": list(
            {*keys.values(), *[title_key(one) for text in keys for one in respellings(text)]}
        ),
        "author": (authors and by_author[authors[0]]) or _LAST_IN_ORDER,
        "by_author": _filed(authors, by_author.__getitem__),
        "by_subject": _filed(subjects, title_key),
        "by_title": [f"{filed}{AFTER_KEY}{title}"] if title else [],
        "number": doc_number,
        "added": added,
        # Both run from high to low, so that a record with no year comes last either way.
        "year": int(year or 0),
        "age": 10_000 - int(year) if year else 0,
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
    if copies:
        call_numbers = {copy.call_number.replace('"', "'") for copy in copies}
        values["BAR"] = [copy.barcode.lower() for copy in copies]
        values["WSL"] = list({copy.sublibrary.lower() for copy in copies})
        values["WCL"] = list({copy.collection.lower() for copy in copies if copy.collection})
        values["CAL"] = [key for one in call_numbers if (key := value("CAL", one))]
        values["by_call_number"] = _filed(call_numbers, shelf_key)
        values["WAV"] += ["now"] * any(copy.is_on_shelf for copy in copies)
    return values


def _filed(headings: Iterable[str], key_of: Callable[[str], str]) -> list[str]:
    return list({f"{key}{AFTER_KEY}{one}" for one in headings if one and (key := key_of(one))})


def title_key(text: str) -> str:
    return " ".join(spaced_words(text).split())[:60]
