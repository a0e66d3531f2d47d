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

from common.inputs import choose_encoding, first_text, open_binary

_DECLARED_ENCODING = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"\A\s*(<\?xml[^>]*\?>)?")


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def parse_xml(text: str) -> Element:
    try:
        return ElementTree.fromstring(_DECLARATION.sub("", text, count=1))
    except (ParseError, DefusedXmlException, ValueError) as error:
        raise ValidationError(f"The XML cannot be read: {error}") from error


class _Undeclared:
    """Decoded text without its declaration, which may no longer be true or first."""

    def __init__(self, text: IO[str]) -> None:
        self._text, self._started = text, False

    def read(self, size: int) -> str:
        block = self._text.read(size)
        if not self._started:
            self._started = True
            block = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), block, count=1)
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
        try:
            source = _Undeclared(io.TextIOWrapper(stream, encoding))
            for event, element in ElementTree.iterparse(source, ("start", "end")):
                if event == "start":
                    parents.append(element)
                    continue
                parents.pop()
                if local_name(element) == name:
                    yield element
                    if parents:
                        parents[-1].remove(element)
        except (ParseError, DefusedXmlException) as error:
            raise ValidationError(f"{path.name} is not well-formed XML: {error}") from error
