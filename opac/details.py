"""What a record's page tells of it."""

import re
from collections.abc import Iterable

from django.utils.translation import gettext as _

from catalog.marc.description import AUTHOR_TAGS, SUBJECT_TAGS, Link, headings, links_in, tidy, whole_subject
from catalog.marc.record import Field, Marc, linked_tag
from catalog.models import Record
from libraries.directory import directory
from opac.wording import language_name

# Every 5XX that has no line of its own.
_NOTE_TAGS = [str(tag) for tag in range(500, 600) if tag not in (505, 506, 520, 540)]


def _fields(marc: Marc, *tags: str) -> list[Field]:
    """An 880 comes straight after the field that it is linked to."""
    found = [field for field in marc.fields if len(field) == 3 and linked_tag(field) in tags]
    places = {_link(field): place for place, field in enumerate(found) if field[0] != "880"}
    places.pop("", None)
    return [field for _, field in sorted(enumerate(found), key=lambda one: places.get(_link(one[1]), one[0]))]


def _link(field: Field) -> str:
    return next((text[4:6] for code, text in field[2] if code == "6"), "")


def _texts(fields: list[Field], codes: str) -> list[str]:
    texts = (tidy(" ".join(text for code, text in field[2] if code in codes)) for field in fields)
    return list(dict.fromkeys(filter(None, texts)))


def in_original_script(marc: Marc) -> list[str]:
    """The title and the authors."""
    linked = Marc(marc.leader, [field for field in marc.fields if field[0] == "880"])
    return _texts(_fields(linked, "245"), "abnp") + _texts(_fields(linked, *AUTHOR_TAGS), "ab")


def authors_of(marc: Marc) -> dict[str, str]:
    """Each with their dates, which tell namesakes apart, and the heading that they file under."""
    named: dict[str, str] = {}
    for field in (field for field in marc.fields if field[0] in AUTHOR_TAGS):
        alone = Marc(marc.leader, [field])
        for heading in headings(alone, AUTHOR_TAGS):
            named.setdefault(tidy(alone.first(AUTHOR_TAGS, "abcd")), heading)
    return named


def whole_subjects(marc: Marc) -> dict[str, bool]:
    """Each with its subdivisions, and whether the index has it as a heading."""
    return {
        whole: linked_tag(field) in SUBJECT_TAGS
        for field in _fields(marc, *SUBJECT_TAGS, "648", "653", "690")
        if (whole := whole_subject(field))
    }


def links_of(marc: Marc) -> list[Link]:
    return [link for field in _fields(marc, "856") for link in links_in(field)]


def holdings_of(record: Record) -> list[str]:
    names = directory().sublibraries
    return [
        " · ".join(filter(None, [str(names.get(one.sublibrary, one.sublibrary)), one.call_number, line]))
        for one in record.holdings.all()
        for line in one.summary
    ]


def facts_of(marc: Marc, format_name: str, holdings: Iterable[str] = ()) -> dict[str, list[str]]:
    def told(codes: str, *tags: str) -> list[str]:
        return _texts(_fields(marc, *tags), codes)

    languages = " ".join([marc.control("008")[35:38], *marc.values(("041",), "a")])
    named_works = [field for field in _fields(marc, *AUTHOR_TAGS[3:]) if "t" in dict(field[2])]
    facts = {
        _("By"): told("c", "245"),
        _("Published"): told("abc", "260", "264"),
        _("Edition"): told("ab", "250"),
        _("Other titles"): told("abklmnoprs", "130", "240", "246"),
        _("Related works"): _texts(named_works, "abtklmnoprs") + told("aklmnoprs", "730", "740"),
        _("Part of"): told("atg", "773"),
        _("Format"): [format_name, *told("abc", "300")],
        _("Language"): [", ".join(map(language_name, dict.fromkeys(re.findall("[a-z]{3}", languages))))],
        _("Series"): told("anpv", "440", "490", "830") + told("abtnpv", "800", "810", "811"),
        _("Scale"): told("abc", "255"),
        _("Issues"): told("ab", "310", "362"),
        _("Earlier title"): told("at", "780"),
        _("Later title"): told("at", "785"),
        _("Other editions"): told("iatbdhz", "765", "767", "775", "776"),
        "ISBN": told("a", "020"),
        "ISSN": told("a", "022"),
        _("Other numbers"): told("a", "024") + told("ab", "028"),
        _("Contents"): told("agtr", "505"),
        _("Summary"): told("ab", "520"),
        _("Notes"): told("3abcdefgmno", *_NOTE_TAGS),
        _("Access"): told("3af", "506", "540"),
        _("Holdings"): [*told("3az", "866", "867", "868"), *holdings],
    }
    return {name: kept for name, values in facts.items() if (kept := list(filter(None, values)))}
