"""What lists and letters show of a record."""

import re

from catalog.marc.record import Marc

AUTHOR_TAGS = ("100", "110", "111", "700", "710", "711")
SUBJECT_TAGS = ("600", "610", "611", "630", "650", "651", "655")
_FORMAT_BY_TYPE = {"c": "MU", "d": "MU", "i": "MU", "j": "MU", "e": "MP", "f": "MP", "m": "CF", "p": "MX"}
_ENDS_IN_INITIAL = re.compile(r"(?:^|\W)\w\.$")
_MARKED_ARTICLE = re.compile("^<<.*?>>")
_NONFILING = {str(count): count for count in range(10)}
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")


def tidy(text: str) -> str:
    """Without the punctuation that leads on to the next subfield, or the marks around an article."""
    text = text.replace("<<", "").replace(">>", "").replace('"', "'").strip().rstrip(" /:;,=")
    return (text[:-1] if text.endswith(".") and not _ENDS_IN_INITIAL.search(text[-3:]) else text).rstrip()


def headings(marc: Marc, tags: tuple[str, ...], codes: str = "ab") -> list[str]:
    found = {tidy(one)[:200].strip(): None for one in marc.values(tags, codes)}
    return [heading for heading in found if heading]


def filing_title(marc: Marc) -> str:
    for field in marc.fields:
        if field[0] == "245" and len(field) == 3:
            title = " ".join([text for code, text in field[2] if code in "abnp"])
            return _MARKED_ARTICLE.sub("", title)[_NONFILING.get(field[1][1:], 0) :]
    return ""


def format_code(marc: Marc) -> str:
    """Aleph's FMT: BK book, SE serial, MU music, MP map, VM visual, CF computer file, MX mixed."""
    kind, level = marc.leader[6], marc.leader[7]
    if kind in "gkor":
        return "VM"
    return _FORMAT_BY_TYPE.get(kind) or ("SE" if level in "bis" else "BK")


def _title(marc: Marc) -> str:
    """The medium in $h is left out, but not the punctuation after it."""
    subfields: list[list[str]] = next(
        (field[2] for field in marc.fields if field[0] == "245" and len(field) == 3), []
    )
    parts = (
        text.rpartition("]")[2].strip() * ("]" in text) if code == "h" else text
        for code, text in subfields
        if code in "abhnp"
    )
    return " ".join(part for part in parts if part not in ("", "."))


def describe(marc: Marc) -> dict[str, str]:
    fixed = marc.control("008")
    year = _YEAR.search(fixed[7:11]) or _YEAR.search(marc.first(("260", "264"), "c"))
    return {
        "title": tidy(_title(marc))[:500],
        "author": tidy(marc.first(AUTHOR_TAGS[:3], "ab") or marc.first(AUTHOR_TAGS[3:], "ab"))[:200],
        "imprint": tidy(marc.first(("260", "264"), "ab"))[:300],
        "year": year[0] if year else "",
        "isbn": marc.first(("020", "022"), "a").strip().partition(" ")[0][:20],
        "format": format_code(marc),
    }
