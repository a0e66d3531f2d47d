import re
import unicodedata
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from catalog.marc.record import DEFAULT_LEADER, Broken, Field, Marc
from common.xml import local_name

NAMESPACE = "http://www.loc.gov/MARC21/slim"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _text(element: Element) -> str:
    return unicodedata.normalize("NFC", "".join(element.itertext()))


def read_marcxml(records: Iterable[Element]) -> Iterator[tuple[str, Marc | Broken]]:
    for record in records:
        # OAI-PMH wraps each MARC record in a `record` of its own.
        if not any(local_name(child) == "header" for child in record):
            yield "", _parse(record)


def _parse(record: Element) -> Marc | Broken:
    marc = Marc(DEFAULT_LEADER, [])
    for child in record:
        kind, tag = local_name(child), child.get("tag", "")
        if kind == "leader":
            marc.leader = _text(child).ljust(24)[:24]
        elif kind not in ("controlfield", "datafield"):
            marc.oddity = f"Its element “{kind[:40]}” is not MARCXML, and was left out."
        elif len(tag) != 3:
            return Broken(f"A field has the tag “{tag[:20]}”; a tag has three characters.")
        elif kind == "controlfield":
            marc.fields.append([tag, _text(child)])
        else:
            indicators = "".join((child.get(name) or " ")[0] for name in ("ind1", "ind2"))
            subfields = [[part.get("code") or "a", _text(part)] for part in child]
            if any(len(code) > 1 for code, _ in subfields):
                return Broken(f"Its field {tag} has a subfield code of several characters.")
            if bare := "".join([child.text or "", *(part.tail or "" for part in child)]).strip():
                subfields.insert(0, ["a", unicodedata.normalize("NFC", bare)])
            marc.fields.append([tag, indicators, subfields])
    marc.deleted = marc.leader[5] == "d"
    return marc if marc.fields else Broken("It has no fields.")


def _escaped(text: str) -> str:
    text = escape(text, {'"': "&quot;", "\r": "&#13;"})
    return text if text.isprintable() else _NOT_IN_XML.sub(" ", text)


def _fields(fields: list[Field]) -> tuple[str, int]:
    """As they are, and the number of tags that makes."""
    parts = []
    for field in fields:
        if len(field) == 2:
            parts.append(f'<controlfield tag="{field[0]}">{field[1]}</controlfield>')
            continue
        parts.append(f'<datafield tag="{field[0]}" ind1="{field[1][0]}" ind2="{field[1][1]}">')
        for code, text in field[2]:
            parts.append(f'<subfield code="{code}">{text}</subfield>')
        parts.append("</datafield>")
    return "".join(parts), 2 * (len(parts) - sum([len(field) == 3 for field in fields]))


def _with_escapes(field: Field) -> Field:
    if len(field) == 2:
        return list(map(_escaped, field))
    subfields = [[_escaped(code), _escaped(text)] for code, text in field[2]]
    return [_escaped(field[0]), list(map(_escaped, field[1])), subfields]


def write_marcxml(marc: Marc) -> str:
    """With a blank for each control character, which XML cannot hold."""
    xml, tags = _fields(marc.fields)
    # Escaping each text would take most of the time, and few records have more than an ampersand that needs it.
    has_quoted_name = '"""' in xml or '"' in "".join([field[0] for field in marc.fields])
    if xml.count("<") == tags and xml.isprintable() and "]]>" not in xml and not has_quoted_name:
        xml = xml.replace("&", "&amp;")
    else:
        xml = _fields(list(map(_with_escapes, marc.fields)))[0]
    leader = _escaped(f"{marc.leader[:9]}a{marc.leader[10:]}")
    return f'<record xmlns="{NAMESPACE}"><leader>{leader}</leader>{xml}</record>'
