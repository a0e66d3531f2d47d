from collections.abc import Callable, Iterator
from pathlib import Path

from django.core.exceptions import ValidationError

from catalog.marc.iso2709 import MARC8, read_iso2709
from catalog.marc.marcxml import read_marcxml
from catalog.marc.mnemonic import looks_mnemonic, read_mnemonic
from catalog.marc.record import Broken, Marc
from catalog.marc.sequential import looks_sequential, read_sequential
from common.inputs import check_encoding, choose_encoding, first_text, open_binary, text_lines
from common.xml import xml_elements


def read_marc_file(
    path: Path, encoding: str | None = None, warn: Callable[[str], None] = print
) -> Iterator[tuple[str, Marc | Broken]]:
    """Each record with its place in the file."""
    for place, marc in _read_any_format(path, encoding, warn):
        if isinstance(marc, Marc) and marc.has_status("DELETED"):
            marc.deleted = True
        yield place, marc


def _read_any_format(
    path: Path, encoding: str | None, warn: Callable[[str], None]
) -> Iterator[tuple[str, Marc | Broken]]:
    """The format is told from the content, never the name."""
    start = first_text(path)
    if start.startswith("<"):
        yield from read_marcxml(xml_elements(path, "record", encoding, warn))
    elif looks_sequential(start):
        yield from read_sequential(text_lines(path, choose_encoding(path, encoding, warn)))
    elif looks_mnemonic(start):
        yield from read_mnemonic(text_lines(path, choose_encoding(path, encoding, warn)))
    elif "\x1e" in start or "\x1d" in start:
        if encoding and encoding.lower().replace("-", "") == MARC8:
            encoding = MARC8
        elif encoding:
            check_encoding(encoding)
        with open_binary(path) as stream:
            yield from read_iso2709(stream, encoding, warn)
    else:
        raise ValidationError(f"{path.name} is empty, or is not ISO 2709, MARCXML, Aleph Sequential or .mrk.")
