"""A request, and the values in it, as a visitor reads them."""

import gettext
import re
from contextlib import suppress
from functools import cache

import pycountry
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from catalog.ccl.parser import parse
from catalog.ccl.tokens import is_ccl
from catalog.ccl.tree import WORD_CODES, Join, Near, Node, Range, Run, normal_form
from catalog.index.store import IndexNotReady, snapshot
from catalog.index.words import value as indexed
from catalog.marc.description import music_code
from catalog.models import Record
from catalog.reading import read_request
from catalog.statuses import collection_name
from common.text import current_language
from libraries.directory import directory

FORMATS = {
    "BK": _("Book"),
    "SE": _("Serial"),
    "MU": _("Music"),
    "SC": _("Score"),
    "SR": _("Music recording"),
    "SP": _("Spoken word"),
    "MP": _("Map"),
    "VM": _("Film or picture"),
    "CF": _("Computer file"),
    "MX": _("Mixed material"),
}
INDEX_NAMES = {
    "WRD": _("Anywhere"),
    "WTI": _("Title"),
    "TIT": _("Title"),
    "WAU": _("Author"),
    "AUT": _("Author"),
    "WSU": _("Subject"),
    "SUB": _("Subject"),
    "SUH": _("Subject"),
    "WPU": _("Publisher"),
    "WYR": _("Year"),
    "WLN": _("Language"),
    "WFM": _("Format"),
    "WSL": _("Library"),
    "WCL": _("Collection"),
    "WAV": _("Availability"),
    "CAL": _("Call number"),
    "SYS": _("Record number"),
    "BAR": _("Barcode"),
}
JOINS = {"AND": _("and"), "OR": _("or"), "NOT": _("but not")}
_WAYS = {"now": _("Available now"), "online": _("Online")}
# Codes that MARC has withdrawn, and old records keep.
_FORMER_LANGUAGES = {
    "cam": "khm", "esp": "epo", "eth": "gez", "far": "fao", "fri": "fry", "gae": "gla", "gag": "glg", "gal": "orm",
    "gua": "grn", "int": "ina", "iri": "gle", "kus": "kos", "lan": "oci", "lap": "smi", "max": "glv", "mla": "mlg",
    "mol": "ron", "sao": "smo", "scc": "srp", "scr": "hrv", "sho": "sna", "snh": "sin", "sso": "sot", "swz": "ssw",
    "tag": "tgl", "taj": "tgk", "tar": "tat", "tsw": "tsn",
}  # fmt: skip


@cache
def _language_name(code: str, reader: str) -> str:
    code = _FORMER_LANGUAGES.get(code, code)
    single = pycountry.languages.get(bibliographic=code) or pycountry.languages.get(alpha_3=code)
    if not (found := single or pycountry.language_families.get(alpha_3=code)):
        return code
    names = gettext.translation(
        "iso639-3" if single else "iso639-5", pycountry.LOCALES_DIR, [reader], fallback=True
    )
    return names.gettext(found.name).partition(" (")[0]


def language_name(code: str) -> str:
    return _language_name(code.lower(), current_language()) if len(code) == 3 else code


def format_name(record: Record) -> str:
    return str(FORMATS.get(music_code(record.leader) or record.format, ""))


def value_name(code: str, value: str) -> str:
    if code == "WLN":
        return language_name(value)
    if code == "WSL":
        return directory().name_of(value.upper())
    if code == "WCL":
        return collection_name(value.upper())
    if code == "WAV":
        return str(_WAYS.get(value.lower(), value))
    return str(FORMATS.get(value.upper(), value)) if code == "WFM" else value


def _terms(run: Run) -> str:
    return " ".join(
        str(_("near"))
        if isinstance(part, Near)
        else _("“%(text)s”") % {"text": part.text}
        if part.quoted and run.code in WORD_CODES and " " in part.text
        else value_name(run.code, part.text)
        for part in run.parts
    )


def _as_asked(node: Node) -> Node:
    """Without the ISBN, ISSN or call number that a simple search found among its own words."""
    match node:
        case Join("OR", Run("WRD") as typed, Run("ISBN" | "ISSN" | "CAL") as number):
            if indexed("CAL", _terms(number)) in indexed("CAL", _terms(typed)):
                return typed
    return node


def _is_numbered(node: Node) -> bool:
    return isinstance(node, Run) and node.code == "SYS" and len(node.parts) == 1


def node_in_words(node: Node, within: str = "") -> str:
    node = _as_asked(node)
    if isinstance(node, Join):
        # The right side of a NOT is taken away whole, so it always needs its brackets.
        right = node_in_words(node.right, "AND NOT" if node.operator == "NOT" else node.operator)
        left = node_in_words(node.left, node.operator)
        last = node.left.right if isinstance(node.left, Join) and node.left.operator == "OR" else node.left
        if node.operator == "OR" and _is_numbered(last) and _is_numbered(node.right):
            text = f"{left}, {right.rpartition(' ')[2]}"
        else:
            text = f"{left} {JOINS[node.operator]} {right}"
        needs_brackets = within == "AND NOT" or (within and (within == "OR") != (node.operator == "OR"))
        return f"({text})" if needs_brackets else text
    text = f"{node.low}–{node.high}" if isinstance(node, Range) else _terms(node)
    return text if node.code in ("WRD", "WAV") else f"{INDEX_NAMES.get(node.code, node.code)}: {text}"


def in_words(request: str) -> str:
    """An imported request that we cannot read stays as it is."""
    try:
        return node_in_words(parse(request))
    except ValidationError:
        return request


def as_typed(request: str) -> str:
    """Plain words if they make the same request, and otherwise the command."""
    with suppress(ValidationError, IndexNotReady):
        words = normal_form(_as_asked(parse(request))).removeprefix("WRD = (").removesuffix(")")
        for text in (re.sub('"(and|or|not)"', r"\1", words), words):
            if (
                not is_ccl(text)
                and normal_form(read_request(text, snapshot().searcher)).lower() == request.lower()
            ):
                return text
    return request
