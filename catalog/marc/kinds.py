"""What a record in a MARC file is. Files from Aleph mix books with holdings and administrative records."""

import re

from catalog.marc.record import Marc
from common.spreadsheets import is_error_value

_OTHER_TYPES = {"z": "an authority", "w": "a classification", "q": "a community information"}
_OTHER_ALEPH_FORMATS = {"AU": "an authority", "AD": "an administrative"}


def _links(marc: Marc, kind: str) -> list[dict[str, str]]:
    """Aleph's LKR fields: $a is the kind of link, $l the other library, and $b the number there."""
    links = [dict(field[2]) for field in marc.fields if field[0] == "LKR" and len(field) == 3]
    return [
        link
        for link in links
        if link.get("a", "").strip().upper() == kind
        and re.fullmatch("0*[1-9][0-9]{0,8}", link.get("b", "").strip())
    ]


def _is_administrative(library: str) -> bool:
    return bool(re.search("5[0-9]$", library.strip()))


def is_holdings(marc: Marc) -> bool:
    return marc.leader[6] in "uvxy" or marc.control("FMT").strip() == "HO"


def record_of_holdings(marc: Marc) -> int | None:
    return next((int(link["b"]) for link in _links(marc, "HOL")), None)


def record_of_administrative(marc: Marc) -> int | None:
    """None unless this is an administrative record."""
    links = _links(marc, "ADM")
    return next((int(link["b"]) for link in links if not _is_administrative(link.get("l", ""))), None)


def administrative_numbers(marc: Marc) -> list[int]:
    """Those that a bibliographic record names as its own."""
    return [int(link["b"]) for link in _links(marc, "ADM") if _is_administrative(link.get("l", ""))]


def why_not_bibliographic(marc: Marc, tags: set[str]) -> str:
    if other := _OTHER_TYPES.get(marc.leader[6]) or (
        "FMT" in tags and _OTHER_ALEPH_FORMATS.get(marc.control("FMT"))
    ):
        return f"It is {other} record, and only bibliographic ones are loaded."
    if "LKR" in tags and record_of_administrative(marc):
        return "It has a title, though its LKR field makes it an administrative record."
    if "245" not in tags and (foreign := "UNIMARC" if "200" in tags else "MAB" if "331" in tags else ""):
        return f"It is {foreign}, not MARC 21. Convert it first."
    if "245" not in tags and "852" in tags and not tags & {"100", "110", "130", "260", "264"}:
        return "It looks like a holdings record, though its leader says otherwise."
    return ""


def error_value_in(marc: Marc) -> str:
    """A record that was made from a spreadsheet may have `#N/A` in any of its cells."""
    texts = [text for field in marc.fields if len(field) == 3 for _, text in field[2] if text[:1] == "#"]
    texts.append(marc.control("001"))
    found = next(filter(is_error_value, texts), None)
    return f"“{found}” is a spreadsheet's error, not a value." if found else ""
