"""Building XML answers."""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element, tostring

from django.http import HttpResponse

from common.text import printable

Child = Element | Iterable["Child"] | str | int | None


def E(tag: str, /, *children: Child, **attributes: object) -> Element:
    """An element. A child is an element, a list of them, or text."""
    element = Element(tag, {name: printable(str(value)) for name, value in attributes.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif isinstance(child, str | int):
            element.text = printable(str(child))
        elif child is not None:
            element.extend(E(tag, *child))
    return element


def leaves(values: dict[str, Any], prefix: str = "") -> list[Element]:
    return [E(prefix + name, "" if value is None else str(value)) for name, value in values.items()]


def xml_response(root: Element, status: int = 200) -> HttpResponse:
    body = '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode", short_empty_elements=False)
    return HttpResponse(body, "application/xml; charset=utf-8", status, headers={"Cache-Control": "no-store"})
