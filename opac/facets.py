"""Facets as a visitor reads them, each value with the request that narrows the search to it."""

from typing import NamedTuple

from django.utils.translation import get_language_info
from django.utils.translation import gettext_lazy as _

from catalog.ccl.tree import Join, Run, Text, leaves, normal_form
from catalog.search import Search
from libraries.directory import directory

FORMATS = {
    "BK": _("Book"),
    "SE": _("Serial"),
    "MU": _("Music"),
    "MP": _("Map"),
    "VM": _("Film or picture"),
    "CF": _("Computer file"),
    "MX": _("Mixed material"),
}
_HEADINGS = {
    "WSL": _("Library"),
    "WFM": _("Format"),
    "WLN": _("Language"),
    "AUT": _("Author"),
    "SUB": _("Subject"),
    "WYR": _("Year"),
}
# MARC's codes for languages that Django can name.
_LANGUAGES = {
    "ara": "ar", "chi": "zh-hans", "cze": "cs", "dan": "da", "dut": "nl", "eng": "en", "fin": "fi", "fre": "fr",
    "ger": "de", "gre": "el", "heb": "he", "hun": "hu", "ita": "it", "jpn": "ja", "kor": "ko", "nor": "nb",
    "pol": "pl", "por": "pt", "rus": "ru", "slo": "sk", "spa": "es", "swe": "sv", "tur": "tr", "ukr": "uk",
}  # fmt: skip


class FacetValue(NamedTuple):
    label: str
    hits: int
    request: str | None  # None when the search is already narrowed to it.


def language_name(code: str) -> str:
    return str(get_language_info(_LANGUAGES[code])["name_translated"]) if code in _LANGUAGES else code


def _label(code: str, value: str) -> str:
    if code == "WLN":
        return language_name(value)
    if code == "WSL":
        return directory().name_of(value.upper())
    return str(FORMATS.get(value.upper(), value)) if code == "WFM" else value


def exactly(code: str, value: str) -> Run:
    return Run(code, (Text(value, quoted=not value.isalnum()),))


def facets_of(search: Search, found: dict[str, list[tuple[str, int]]]) -> dict[str, list[FacetValue]]:
    chosen = leaves(search.typed)
    facets = {}
    for code, heading in _HEADINGS.items():
        values = [
            FacetValue(
                _label(code, value),
                hits,
                None
                if exactly(code, value) in chosen and hits == search.hits
                else normal_form(Join("AND", search.typed, exactly(code, value))),
            )
            for value, hits in found[code]
        ]
        if values:
            facets[str(heading)] = values
    return facets
