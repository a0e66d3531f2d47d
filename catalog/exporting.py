"""The catalogue as a MARC file. Each record is read back, so that whatever a format cannot hold is told."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from catalog.marc.iso2709 import MARC8, read_iso2709, write_iso2709
from catalog.marc.marcxml import NAMESPACE, read_marcxml, write_marcxml
from catalog.marc.record import Broken, Marc
from catalog.marc.sequential import read_sequential, write_sequential
from catalog.models import Holdings, Record
from common.paging import keyset_stream
from common.xml import parse_xml


class Format(NamedTuple):
    write: Callable[[Marc], str]
    read: Callable[[str], Iterator[tuple[str, Marc | Broken]]]
    opening: str = ""
    closing: str = ""


FORMATS = {
    "iso2709": Format(
        lambda marc: write_iso2709(marc).decode(), lambda text: read_iso2709(io.BytesIO(text.encode()), MARC8)
    ),
    "marcxml": Format(
        lambda marc: write_marcxml(marc) + "\n",
        lambda text: read_marcxml([parse_xml(text)]),
        f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{NAMESPACE}">\n',
        "</collection>\n",
    ),
    "sequential": Format(write_sequential, lambda text: read_sequential(text.split("\n"))),
}


def bibliographic_records(numbers_to_001: bool = False) -> Iterator[Marc]:
    for record in keyset_stream([Record.objects.live()]):
        marc = Marc(record.leader, record.fields, record.pk)
        if record.suppressed != marc.has_status("SUPPRESSED"):  # Staff have decided otherwise since.
            marc.fields = [one for one in marc.fields if not Marc("", [one]).has_status("SUPPRESSED")]
            marc.fields += [["STA", "  ", [["a", "SUPPRESSED"]]]] * record.suppressed
        if numbers_to_001 and (former := marc.control("001").strip()) != record.system_number:
            agency = marc.control("003").strip()
            kept = [["035", "  ", [["a", f"({agency}){former}" if agency else former]]]] * bool(former)
            others = [one for one in marc.fields if one[0] not in ("001", "003")]
            before = next((at for at, one in enumerate(others) if "035" < one[0] <= "999"), len(others))
            marc.fields = [["001", record.system_number], *others[:before], *kept, *others[before:]]
        yield marc


def holdings_records(by_numbers: bool = False) -> Iterator[Marc]:
    """`by_numbers` is for records that go out under their document numbers, which 004 must then name."""
    for one in keyset_stream([Holdings.objects.filter(record__withdrawn=False)]):
        is_alephs = one.control_number.isdecimal() and len(one.control_number) == 9
        fields = [
            ["004", f"{one.record_id:09d}"] if by_numbers and own[0] == "004" else own for own in one.fields
        ]
        yield Marc(one.leader, fields, int(one.control_number) if is_alephs else one.pk)


def noting_shared_numbers(records: Iterable[Marc], tell: Callable[[str], None]) -> Iterator[Marc]:
    seen = set[int]()
    for marc in records:
        if number := marc.control("001").strip():
            if (key := hash((marc.control("003").strip(), number))) in seen:
                tell(f"record {marc.system_number}: An earlier one has the same 001. Try --numbers-to-001.")
            seen.add(key)
        yield marc


def export_marc(
    records: Iterable[Marc], form: Format, write: Callable[[str], object], tell: Callable[[str], None]
) -> Counter[str]:
    counts = Counter(written=0, rejected=0)
    write(form.opening)
    for marc in records:
        try:
            text = form.write(marc)
            if isinstance(back := next(form.read(text))[1], Broken):
                raise ValueError(f"This format cannot hold it. {back.cause}")
        except ValueError as error:
            counts["rejected"] += 1
            tell(f"record {marc.system_number}: {error}")
            continue
        if back.fields != marc.fields:
            tags = ", ".join(sorted({field[0] for field in marc.fields if field not in back.fields}))
            tell(f"record {marc.system_number}: This format made it change a character in field {tags}.")
        write(text)
        counts["written"] += 1
    write(form.closing)
    return counts
