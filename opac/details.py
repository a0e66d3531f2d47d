"""What a record's page tells of it."""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _

from catalog.marc.description import AUTHOR_TAGS, SUBJECT_TAGS, tidy
from catalog.marc.record import Field, Marc, linked_tag
from opac.facets import FORMATS, language_name

_NOTE_TAGS = ("500", "502", "504", "520", "546")
_SUBDIVISIONS = "vxyz"


class Link(NamedTuple):
    label: str
    address: str
    is_the_work: bool  # And not something about it, such as its table of contents.


def _fields(marc: Marc, *tags: str) -> list[Field]:
    return [field for field in marc.fields if len(field) == 3 and linked_tag(field) in tags]


def _texts(fields: list[Field], codes: str) -> list[str]:
    texts = (tidy(" ".join(text for code, text in field[2] if code in codes)) for field in fields)
    return list(dict.fromkeys(filter(None, texts)))


def in_original_script(marc: Marc) -> list[str]:
    """The title and the authors."""
    linked = Marc(marc.leader, [field for field in marc.fields if field[0] == "880"])
    return _texts(_fields(linked, "245"), "abnp") + _texts(_fields(linked, *AUTHOR_TAGS), "ab")


def whole_subjects(marc: Marc) -> dict[str, str]:
    """Each with its subdivisions, and its main heading as the index has it."""
    subjects = {}
    for field in _fields(marc, *SUBJECT_TAGS):
        parts = _texts([field], "abcdqt") + [tidy(text) for code, text in field[2] if code in _SUBDIVISIONS]
        if main := _texts([field], "a"):
            subjects[" – ".join(parts)] = main[0][:200].strip() if field[0] != "880" else ""
    return subjects


def links_of(marc: Marc) -> Iterator[Link]:
    for field in _fields(marc, "856"):
        label = " ".join(_texts([field], "3y") or _texts([field], "z"))
        for address in (text.strip() for code, text in field[2] if code == "u"):
            if address.lower().startswith(("http://", "https://")):
                yield Link(
                    label or address,
                    address,
                    field[1][1:] in ("0", "1") or (field[1][1:] != "2" and not label),
                )


def facts_of(marc: Marc, format_code: str) -> dict[str, list[str]]:
    def told(codes: str, *tags: str) -> list[str]:
        return _texts(_fields(marc, *tags), codes)

    facts = {
        _("By"): told("c", "245"),
        _("Published"): told("abc", "260", "264"),
        _("Edition"): told("ab", "250"),
        _("Other titles"): told("abnp", "130", "240", "246"),
        _("Part of"): told("atg", "773"),
        _("Format"): [str(FORMATS.get(format_code, "")), *told("abc", "300")],
        _("Language"): [language_name(marc.control("008")[35:38].strip(" |"))],
        _("Series"): told("anpv", "440", "490", "830"),
        "ISBN": told("a", "020"),
        "ISSN": told("a", "022"),
        _("Contents"): told("agtr", "505"),
        _("Notes"): told("ab", *_NOTE_TAGS),
        _("Access"): told("3af", "506"),
        _("Holdings"): told("az", "866"),
    }
    return {name: kept for name, values in facts.items() if (kept := list(filter(None, values)))}
