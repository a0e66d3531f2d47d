"""What lists and letters show of a record."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from catalog.marc.record import Field, Marc

AUTHOR_TAGS = ("100", "110", "111", "700", "710", "711")
SUBJECT_TAGS = ("600", "610", "611", "630", "650", "651", "655")
IMPRINT_TAGS = ("260", "264")
_FORMAT_BY_TYPE = {"c": "MU", "d": "MU", "i": "MU", "j": "MU", "e": "MP", "f": "MP", "m": "CF", "p": "MX"}
_ENDS_IN_INITIAL = re.compile(r"(?:^|\W)\w\.$")
_MARKED_ARTICLE = re.compile("^<<.*?>>")
# Cataloguers often code these as a version of the work.
_ABOUT_THE_WORK = re.compile(
    r"(?i)table of contents|publisher.{0,3} description|biographical|sample text|\bcover (?:image|art)\b"
    r"|^(?:(?:book|front) )?(?:cover|reviews?)$|^reviews? (?:in|by|of)\b"
    r"|inhaltsverzeichnis|inhaltstext|klappentext|rezension|obsah|obálka"
)
_NONFILING = {str(count): count for count in range(10)}
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")


def tidy(text: str) -> str:
    """Without the punctuation that leads on to the next subfield, or the marks around an article."""
    if "<" in text or ">" in text or '"' in text:
        text = text.replace("<<", "").replace(">>", "").replace('"', "'")
    text = text.strip().rstrip(" /:;,=")
    return (text[:-1] if text[-1:] == "." and not _ENDS_IN_INITIAL.search(text[-3:]) else text).rstrip()


def as_heading(text: str) -> str:
    """With single blanks, as a request for it has."""
    return " ".join(tidy(text)[:200].split())


def headings(marc: Marc, tags: tuple[str, ...], codes: str = "ab") -> list[str]:
    found = {as_heading(one): None for one in marc.values(tags, codes)}
    return [heading for heading in found if heading]


def whole_subject(field: Field) -> str:
    main = tidy(" ".join([text for code, text in field[2] if code in "abcdqt"]))
    parts = [main, *[tidy(text) for code, text in field[2] if code in "vxyz"]]
    return " ".join(" – ".join(filter(None, parts))[:200].split())


class Link(NamedTuple):
    label: str
    address: str
    is_the_work: bool  # And not something about it, such as its table of contents.
    note: str


def links_in(field: Field) -> Iterator[Link]:
    """Of an 856."""
    name, note = (tidy(" ".join(text for code, text in field[2] if code in codes)) for codes in ("3y", "z"))
    is_the_work = field[1][1:] != "2" and not _ABOUT_THE_WORK.search(name or note)
    for address in (text.strip() for code, text in field[2] if code == "u"):
        whole = f"http://{address}" if address.lower().startswith("www.") else address
        if whole.lower().startswith(("http://", "https://", "ftp://")):
            yield Link(name or note or address, whole, is_the_work, note if name else "")


def publication(marc: Marc) -> Marc:
    """Its 260 and 264 alone. Those that tell who printed or sold the work, and not who published it, come last."""
    fields = [field for field in marc.fields if field[0] in IMPRINT_TAGS and len(field) == 3]
    return Marc(marc.leader, sorted(fields, key=lambda field: field[0] == "264" and field[1][1:] != "1"))


def year_of(marc: Marc) -> str:
    year = _YEAR.search(marc.control("008")[7:11]) or _YEAR.search(publication(marc).first(IMPRINT_TAGS, "c"))
    return year[0] if year else ""


def filing_title(marc: Marc) -> str:
    for field in marc.fields:
        if field[0] == "245" and len(field) == 3:
            title = " ".join([text for code, text in field[2] if code in "abnp"])
            return (_MARKED_ARTICLE.sub("", title) if "<<" in title else title)[
                _NONFILING.get(field[1][1:], 0) :
            ]
    return ""


def format_code(marc: Marc) -> str:
    """Aleph's FMT: BK book, SE serial, MU music, MP map, VM visual, CF computer file, MX mixed."""
    kind, level = marc.leader[6], marc.leader[7]
    if kind in "gkor":
        return "VM"
    return _FORMAT_BY_TYPE.get(kind) or ("SE" if level in "bis" else "BK")


def music_code(leader: str) -> str:
    """Finer than MU: SC a score, SR a recording of music, SP spoken word. Empty for any other format."""
    return {"c": "SC", "d": "SC", "j": "SR", "i": "SP"}.get(leader[6:7], "")


def title_of(marc: Marc) -> str:
    """The medium in $h is left out, but not the punctuation after it."""
    for field in marc.fields:
        if field[0] == "245" and len(field) == 3:
            parts = [
                text.rpartition("]")[2].strip() * ("]" in text) if code == "h" else text
                for code, text in field[2]
                if code in "abhnp"
            ]
            return " ".join([part for part in parts if part not in ("", ".")])
    return ""


def describe(marc: Marc) -> dict[str, str]:
    return {
        "title": tidy(title_of(marc))[:500],
        "author": tidy(marc.first(AUTHOR_TAGS[:3], "ab") or marc.first(AUTHOR_TAGS[3:], "ab"))[:200],
        "imprint": tidy(publication(marc).first(IMPRINT_TAGS, "ab"))[:300],
        "year": year_of(marc),
        "isbn": marc.first(("020", "022"), "a").strip().partition(" ")[0][:20],
        "format": format_code(marc),
    }
