"""Reading XML safely, as a stream, in whatever encoding it was saved."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from django.core.exceptions import ValidationError

from common.inputs import LONGEST_ELEMENT, choose_encoding, first_text, open_binary

_DECLARED_ENCODING = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DEEPEST = 100
_ANY_DECLARATION = re.compile(r"\ufeff?<\?xml\s[^>]*\?>|\ufeff(?=<)")
_DOCTYPE = re.compile(r"<!DOCTYPE[^\[>]*>")
_DECLARATION = re.compile(r"\A\s*(<\?xml[^>]*\?>)?")


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def parse_xml(text: str) -> Element:
    try:
        return ElementTree.fromstring(_DECLARATION.sub("", text, count=1))
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise ValidationError(f"The XML cannot be read: {error}") from error


class _Joined:
    """Decoded text as one document, though the file may be several, each with a declaration of its own."""

    def __init__(self, text: IO[str], name: str) -> None:
        self._text, self._name, self._opening, self._closing = text, name, "<file>", "</file>"
        self.since_last_element = 0

    @property
    def has_ended(self) -> bool:
        return not self._closing

    def read(self, size: int) -> str:
        block = self._text.read(size)
        while block.rfind("<") > block.rfind(">") and len(block) < 2 * size and (more := self._text.read(64)):
            block += more  # So that no declaration is cut in two.
        self.since_last_element += len(block)
        if self.since_last_element > LONGEST_ELEMENT:
            raise ValidationError(f"{self._name} has an element of over {LONGEST_ELEMENT:,} characters.")
        if "<!ENTITY" in block:
            raise DefusedXmlException("entities are not allowed")
        if not block:
            block, self._closing = self._closing, ""
        for prologue in (_ANY_DECLARATION, _DOCTYPE) if "<?" in block or "<!" in block else ():
            block = prologue.sub(lambda found: "\n" * found[0].count("\n"), block)
        block, self._opening = self._opening + block, ""
        return block


def _legacy_declaration(path: Path) -> str | None:
    declared = _DECLARED_ENCODING.match(first_text(path))
    try:
        name = codecs.lookup(declared[1]).name if declared else "utf-8"
    except LookupError:
        return None
    return None if name.startswith(("utf", "ascii")) else name


def xml_elements(
    path: Path, name: str, encoding: str | None, warn: Callable[[str], None]
) -> Iterator[Element]:
    """Each element with this local name, dropped from memory once the caller has seen it."""
    encoding = choose_encoding(path, encoding or _legacy_declaration(path), warn)
    with open_binary(path) as stream:
        parents: list[Element] = []
        source = _Joined(io.TextIOWrapper(stream, encoding), path.name)
        try:
            for event, element in ElementTree.iterparse(source, ("start", "end")):
                if event == "start":
                    parents.append(element)
                    if len(parents) > _DEEPEST:
                        raise ValidationError(f"{path.name} nests its elements over {_DEEPEST} deep.")
                    continue
                parents.pop()
                if local_name(element) == name:
                    yield element
                    source.since_last_element = 0
                    parents[-1].remove(element)
        except (ParseError, DefusedXmlException) as error:
            cause = "it ends in the middle of an element" if source.has_ended else error
            raise ValidationError(f"{path.name} is not well-formed XML: {cause}") from error
