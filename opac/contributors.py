"""Who a citation names: a record's authors and editors, and not its translators or the authors of its parts."""

import re
from typing import NamedTuple

from catalog.marc.description import tidy
from catalog.marc.record import Field, Marc
from common.text import fold, printable

# Relator codes, and the terms that catalogues have for them.
_AUTHOR = re.compile(
    r"\b(?:aut|cre|cmp|ctg|author|autor|autore|auteur|verfasser\w*|kirjoittaja|forfattare|creator|composer)\b(?! of)"
)
_EDITOR = re.compile(
    r"\b(?:edt|edc|eds?|editor|editeur|hrsg|herausgeber\w*|toimittaja|toim|compiler|comp?)\b"
)
_SUFFIX = re.compile(r"\b(?:[JS]r\b\.?|I{2,3}\b)")


class Person(NamedTuple):
    surname: str
    forenames: str
    suffix: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))

    @property
    def with_initials(self) -> str:
        names = re.findall(r"[^\W\d]+(?:\.?-[^\W\d]+)*", self.forenames)
        initials = " ".join("-".join(f"{part[0]}." for part in name.split("-")) for name in names)
        return str(self._replace(forenames=initials))

    @property
    def for_bibtex(self) -> str:
        return ", ".join(filter(None, [self.surname, self.suffix, self.forenames]))


def _subfields(field: Field, codes: str) -> str:
    return printable(" ".join(text for code, text in field[2] if code in codes))


def _person(field: Field) -> Person:
    surname, _, forenames = tidy(_subfields(field, "a")).partition(", ")
    suffix = _SUFFIX.search(_subfields(field, "c"))
    return Person(surname, forenames, re.sub(r"r\Z", "r.", suffix[0]) if suffix else "")


def authors_and_editors(marc: Marc) -> tuple[list[Person], list[Person]]:
    """Someone with no stated role is an author, and so is whoever the record is entered under."""
    authors, editors = [], []
    for field in marc.fields:
        if field[0] in ("100", "700") and len(field) == 3 and _subfields(field, "a"):
            roles = fold(_subfields(field, "e4"))
            if _EDITOR.search(roles) and not _AUTHOR.search(roles):
                editors.append(_person(field))
            elif field[0] == "100" or (not _subfields(field, "t") and (not roles or _AUTHOR.search(roles))):
                authors.append(_person(field))
    return list(dict.fromkeys(authors)), list(dict.fromkeys(editors))
