import re
import unicodedata
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from catalog.marc.record import DEFAULT_LEADER, Broken, Marc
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
    return _NOT_IN_XML.sub(" ", escape(text, {'"': "&quot;", "\r": "&#13;"}))


def write_marcxml(marc: Marc) -> str:
    """With a blank for each control character, which XML cannot hold."""
    leader = _escaped(f"{marc.leader[:9]}a{marc.leader[10:]}")
    parts = [f'<record xmlns="{NAMESPACE}"><leader>{leader}</leader>']
    for tag, *content in marc.fields:
        if len(content) == 1:
            parts.append(f'<controlfield tag="{_escaped(tag)}">{_escaped(content[0])}</controlfield>')
            continue
        first, second = map(_escaped, content[0].ljust(2)[:2])
        parts.append(f'<datafield tag="{_escaped(tag)}" ind1="{first}" ind2="{second}">')
        parts += [
            f'<subfield code="{_escaped(code)}">{_escaped(text)}</subfield>' for code, text in content[1]
        ]
        parts.append("</datafield>")
    return "".join(parts) + "</record>"
