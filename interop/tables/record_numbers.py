"""Which record an item belongs to. Z30 has the administrative number, which need not be the record's."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from django.core.exceptions import ValidationError

from catalog.models import AdministrativeLink, Record
from common.batches import batched
from common.db.among import Among
from interop.files.rows import Row
from interop.tables.side_files import SideFile


class RecordNumbers:
    """For one chunk: by the map, else by Aleph's LKR fields, else taken to be the same."""

    def __init__(self, adm_numbers: set[int], number_map: SideFile | None) -> None:
        self.linked: dict[int, int] = {}
        if number_map:
            links = AdministrativeLink.objects.filter(Among("pk", adm_numbers))
            self.linked = dict(links.values_list("pk", "doc_number"))
            self.linked |= {
                int(own): int(to) for own, to in number_map.look_up(map(str, adm_numbers)).items()
            }
        self.wanted = {own: self.linked.get(own, own) for own in adm_numbers}
        records = Record.objects.live()
        self._numbered = set(records.filter(Among("pk", self.wanted.values())).values_list("pk", flat=True))
        self._by_001 = defaultdict(list)
        controls = Among("control_number", [f"{number:09}" for number in self.wanted.values()])
        for pk, control in records.filter(controls).values_list("pk", "control_number"):
            self._by_001[int(control)].append(pk)

    def candidates(self, adm_number: int) -> set[int]:
        number = self.wanted[adm_number]
        with_that_001 = self._by_001.get(number, [])
        return {number} if number in with_that_001 else {*with_that_001, *({number} & self._numbered)}


def check_assumed_numbers(
    rows: Iterable[Row], number_map: SideFile, confirmed: bool, warn: Callable[[str], None]
) -> None:
    """Numbers with no record show that the two kinds have drifted apart, and then the rest find the wrong one."""
    texts = (row.values.get("DOC-NUMBER", "") for row in rows if isinstance(row.values, dict))
    assumed = missing = 0
    for batch in batched({int(text) for text in texts if text.isdecimal()}, 2000):
        numbers = RecordNumbers(set(batch), number_map)
        unlinked = [own for own in batch if own not in numbers.linked]
        assumed += len(unlinked)
        missing += sum(not numbers.candidates(own) for own in unlinked)
    is_many = 3 * missing >= assumed or (missing >= 10 and 50 * missing >= assumed)
    if is_many and missing < assumed and not confirmed:
        raise ValidationError(
            f"Nothing was loaded. Of {assumed:,} administrative numbers, {missing:,} match no record, so the others "
            "may match the wrong one. Load Aleph's administrative records with import_marc, or give a --map. "
            "If the numbers are the same and those records are just not here, confirm it with --same-numbers."
        )
    if assumed:
        warn(
            f"No map or LKR field links {assumed:,} administrative numbers, so each is assumed to be its record's."
        )
