"""A record as a reference: in APA style, and for reference managers."""

import re
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from catalog.marc.description import IMPRINT_TAGS, publication, tidy
from catalog.marc.record import Marc
from catalog.models import Record
from common.text import printable
from opac.contributors import authors_and_editors

# For each of our formats: its type in RIS, and in BibTeX.
_TYPES = {
    "BK": ("BOOK", "book"),
    "SE": ("JFULL", "misc"),
    "MU": ("MUSIC", "misc"),
    "MP": ("MAP", "misc"),
    "VM": ("VIDEO", "misc"),
    "CF": ("COMP", "misc"),
    "SR": ("SOUND", "misc"),
    "article": ("JOUR", "article"),
    "chapter": ("CHAP", "incollection"),
}
_IN_A_PART = [
    re.compile(rf"(?i)\b(?:{labels})\.? ?([0-9]+(?:[-–][0-9]+)?)")
    for labels in ("v|vol|volume|bd|jg|roč", "no|nr|number|issue|h|heft|č", "p|pp|pages?|s")
]
_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_TEX |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"} | {char: f"\\{char}" for char in "&%$#_"}


def _tex(text: str) -> str:
    return text.translate(str.maketrans(_TEX))


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _first(marc: Marc, tags: tuple[str, ...], code: str) -> str:
    text = next(marc.values(tags, code, "\0"), "").partition("\0")[0]
    return tidy(re.sub(r"[][]", "", printable(text)))


class Citation:
    def __init__(self, record: Record) -> None:
        marc = record.marc
        self.record, self.title, self.year = record, printable(record.title).replace(" : ", ": "), record.year
        self.place, self.publisher = (_first(publication(marc), IMPRINT_TAGS, code) for code in "ab")
        self.edition = _first(marc, ("250",), "a")
        self.isbn, self.issn = (_first(marc, (tag,), "a").partition(" ")[0] for tag in ("020", "022"))
        self.address = settings.SITE_URL + reverse("opac:record", args=[record.pk])
        self.people, self.editors = authors_and_editors(marc)
        # An added body is an author only where nobody else is.
        tags = ("110", "111") if self.people or self.editors else ("110", "111", "710", "711")
        self.bodies = [tidy(printable(name)) for name in marc.values(tags, "ab")][:1]
        self.authors = self.bodies or list(map(str, self.people))
        # The journal or book that it is a part of, and where in that.
        self.host = _first(marc, ("773",), "t") if record.leader[7:8] in ("a", "b") else ""
        self.part = _first(marc, ("773",), "g") if self.host else ""
        self.volume, self.issue, self.pages = (
            found[1] if (found := pattern.search(self.part)) else "" for pattern in _IN_A_PART
        )
        self.kind = "SR" if record.leader[6:7] in ("i", "j") else record.format
        if self.host:
            in_a_book = _first(marc, ("773",), "z") or _first(marc, ("773",), "7")[3:4] == "m"
            self.kind = "chapter" if in_a_book else "article"

    @property
    def apa(self) -> str:
        named = self.people or self.editors
        *others, last = self.bodies or [one.with_initials for one in named[:20]] or [""]
        names = f"{', '.join(others)}, & {last}" if others else last
        if self.editors and not self.authors:
            names += " (Eds.)" if others else " (Ed.)"
        title, year = (
            f"{self.title} ({self.edition})" if self.edition else self.title,
            f"({self.year or 'n.d.'})",
        )
        parts = [names, year, title] if names else [title, year]
        source = ", ".join(filter(None, [self.host, self.part]))
        return " ".join(_sentence(part) for part in [*parts, source, self.publisher] if part)

    @property
    def ris(self) -> str:
        lines = [
            ("TY", _TYPES.get(self.kind, ("GEN",))[0]),
            *(("AU", name) for name in self.authors),
            *(("ED", str(one)) for one in self.editors),
            ("TI", self.title),
            ("T2", self.host),
            ("VL", self.volume),
            ("IS", self.issue),
            ("SP", self.pages),
            ("ET", self.edition),
            ("PY", self.year),
            ("CY", self.place),
            ("PB", self.publisher),
            ("SN", self.isbn or self.issn),
            ("UR", self.address),
        ]
        return "".join(f"{tag}  - {text}\r\n" for tag, text in lines if text) + "ER  - \r\n"

    @property
    def bibtex(self) -> str:
        # Braces keep a body's name from being read as a person's, or as several.
        authors = [f"{{{_tex(name)}}}" for name in self.bodies] or [
            _tex(one.for_bibtex) for one in self.people
        ]
        plain = {
            "editor": " and ".join(one.for_bibtex for one in self.editors),
            "title": self.title,
            "journal" if self.kind == "article" else "booktitle": self.host,
            "volume": self.volume,
            "number": self.issue,
            "pages": self.pages,
            "edition": self.edition,
            "year": self.year,
            "address": self.place,
            "publisher": self.publisher,
            "isbn": self.isbn,
            "issn": self.issn,
        }
        fields = {"author": " and ".join(authors), **{name: _tex(text) for name, text in plain.items()}}
        lines = "".join(
            f"  {name} = {{{text}}},\n" for name, text in {**fields, "url": self.address}.items() if text
        )
        return f"@{_TYPES.get(self.kind, ('', 'misc'))[1]}{{record{self.record.pk},\n{lines}}}\n"

    @property
    def coins(self) -> str:
        """An OpenURL context object, which Zotero finds in a page."""
        kind = "journal" if self.kind in ("SE", "article") else "book"
        pairs = [
            ("ctx_ver", "Z39.88-2004"),
            ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{kind}"),
            ("rft.genre", {"article": "article", "chapter": "bookitem"}.get(self.kind, kind)),
            ("rft.jtitle" if kind == "journal" else "rft.btitle", self.host or self.title),
            ("rft.atitle", self.title if self.host else ""),
            ("rft.volume", self.volume),
            ("rft.issue", self.issue),
            ("rft.pages", self.pages),
            *(("rft.aucorp" if self.bodies else "rft.au", name) for name in self.authors),
            ("rft.date", self.year),
            ("rft.edition", self.edition),
            ("rft.place", self.place),
            ("rft.pub", self.publisher),
            ("rft.isbn", self.isbn),
            ("rft.issn", self.issn),
        ]
        return urlencode([pair for pair in pairs if pair[1]])
