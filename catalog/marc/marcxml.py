import unicodedata
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from catalog.marc.record import DEFAULT_LEADER, Broken, Field, Marc
from common.xml import local_name


def _text(element: Element) -> str:
    return unicodedata.normalize("NFC", "".join(element.itertext()))


def read_marcxml(records: Iterable[Element]) -> Iterator[tuple[str, Marc | Broken]]:
    for record in records:
        # OAI-PMH wraps each MARC record in a `record` of its own.
        if not any(local_name(child) == "header" for child in record):
            yield "", _parse(record)


def _parse(record: Element) -> Marc | Broken:
    leader, fields = DEFAULT_LEADER, list[Field]()
    for child in record:
        kind, tag = local_name(child), child.get("tag", "")
        if kind == "leader":
            leader = _text(child).ljust(24)[:24]
        elif kind in ("controlfield", "datafield") and len(tag) != 3:
            return Broken(f"A field has the tag “{tag[:20]}”; a tag has three characters.")
        elif kind == "controlfield":
            fields.append([tag, _text(child)])
        elif kind == "datafield":
            indicators = "".join((child.get(name) or " ")[0] for name in ("ind1", "ind2"))
            fields.append([tag, indicators, [[(part.get("code") or "a")[0], _text(part)] for part in child]])
    return Marc(leader, fields, deleted=leader[5] == "d") if fields else Broken("It has no fields.")
