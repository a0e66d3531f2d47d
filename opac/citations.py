"""A record as a reference: in APA style, and for reference managers."""

import re
from functools import cached_property
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from catalog.marc.description import tidy
from catalog.models import Record
from common.text import printable

# For each of our formats: its type in RIS, and in BibTeX.
_TYPES = {
    "BK": ("BOOK", "book"),
    "SE": ("JFULL", "misc"),
    "MU": ("MUSIC", "misc"),
    "MP": ("MAP", "misc"),
    "VM": ("VIDEO", "misc"),
    "CF": ("COMP", "misc"),
}
_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_TEX |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"} | {char: f"\\{char}" for char in "&%$#_"}


def _tex(text: str) -> str:
    return text.translate(str.maketrans(_TEX))


def _with_initials(name: str) -> str:
    surname, _, forenames = name.partition(", ")
    initials = " ".join(f"{part[0]}." for part in re.findall(r"[^\W\d]+", forenames))
    return f"{surname}, {initials}" if initials else surname


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


class Citation:
    def __init__(self, record: Record) -> None:
        self.record, self._marc = record, record.marc
        self.title, self.year = printable(record.title).replace(" : ", ": "), record.year
        self.place, self.publisher = (self._first(("260", "264"), code) for code in "ab")
        self.edition = self._first(("250",), "a")
        self.isbn, self.issn = (self._first((tag,), "a").partition(" ")[0] for tag in ("020", "022"))
        self.address = settings.SITE_URL + reverse("opac:record", args=[record.pk])

    def _first(self, tags: tuple[str, ...], code: str) -> str:
        return tidy(printable(next(self._marc.values(tags, code, "\0"), "").partition("\0")[0])).strip("[]")

    @cached_property
    def people(self) -> list[str]:
        return list(dict.fromkeys(tidy(printable(name)) for name in self._marc.values(("100", "700"), "a")))

    @cached_property
    def bodies(self) -> list[str]:
        """An added body is an author only where nobody else is."""
        tags = ("110", "111") if self.people else ("110", "111", "710", "711")
        return [tidy(printable(name)) for name in self._marc.values(tags, "ab")][:1]

    @property
    def authors(self) -> list[str]:
        return self.bodies or self.people

    @property
    def apa(self) -> str:
        *others, last = self.bodies or [_with_initials(name) for name in self.people[:20]] or [""]
        names = f"{', '.join(others)}, & {last}" if others else last
        title, year = (
            f"{self.title} ({self.edition})" if self.edition else self.title,
            f"({self.year or 'n.d.'})",
        )
        parts = [names, year, title] if names else [title, year]
        return " ".join(_sentence(part) for part in [*parts, self.publisher] if part)

    @property
    def ris(self) -> str:
        kind = (
            "SOUND" if self.record.leader[6:7] in ("i", "j") else _TYPES.get(self.record.format, ("GEN",))[0]
        )
        lines = [
            ("TY", kind),
            *(("AU", name) for name in self.authors),
            ("TI", self.title),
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
        authors = [f"{{{_tex(name)}}}" for name in self.bodies] or list(map(_tex, self.people))
        plain = {
            "title": self.title,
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
        return f"@{_TYPES.get(self.record.format, ('', 'misc'))[1]}{{record{self.record.pk},\n{lines}}}\n"

    @property
    def coins(self) -> str:
        """An OpenURL context object, which Zotero finds in a page."""
        kind = "journal" if self.record.format == "SE" else "book"
        pairs = [
            ("ctx_ver", "Z39.88-2004"),
            ("rft_val_fmt", f"info:ofi/fmt:kev:mtx:{kind}"),
            ("rft.genre", kind),
            ("rft.jtitle" if kind == "journal" else "rft.btitle", self.title),
            *(("rft.aucorp" if self.bodies else "rft.au", name) for name in self.authors),
            ("rft.date", self.year),
            ("rft.edition", self.edition),
            ("rft.place", self.place),
            ("rft.pub", self.publisher),
            ("rft.isbn", self.isbn),
            ("rft.issn", self.issn),
        ]
        return urlencode([pair for pair in pairs if pair[1]])
