"""Changing many copies at once."""

from collections.abc import Iterator, Mapping, Sequence

from django.core.exceptions import ValidationError

from catalog.models import Item, ItemStatus, ProcessStatus
from catalog.services import change_item, find_item
from common.batches import batched
from common.refusals import Reason, Refused
from jobs.base import Job
from jobs.models import JobRun, Outcome, RunLine
from jobs.registry import register
from jobs.runs import start_run
from libraries.directory import directory
from libraries.reach import LibraryReach

MOST_BARCODES = 20_000
# What can be changed, by the name that callers use.
FIELDS = {
    "process_status": "process_status_id",
    "status": "status_id",
    "sublibrary": "sublibrary_id",
    "collection": "collection",
}


@register
class ChangeCopies(Job):
    name = "change-copies"
    label = "Change many copies"
    description = "Gives a list of copies another process status, item status, sublibrary or collection."
    permission = "catalog.change_item"
    listed = False

    def undone_by(self) -> str:
        return "undo-copy-changes"

    def plan(self) -> Iterator[list[str]]:
        return batched(self.run.parameters["barcodes"], 25)

    def work(self, keys: list[str]) -> list[RunLine]:
        return [self._change(find_item(barcode)) for barcode in keys]

    def _change(self, item: Item) -> RunLine:
        if not self.run.reach.sees(directory().library_of(item.sublibrary_id)):
            raise Refused(Reason("other_library", "It belongs to another library."))
        wanted = self.run.parameters["changes"]
        changes = {name: new for name, new in wanted.items() if (getattr(item, FIELDS[name]) or "") != new}
        if not changes:
            return RunLine(outcome=Outcome.SKIPPED, item=item.barcode, sentence="It is like that already.")
        told = [
            f"{name.replace('_', ' ')} {getattr(item, FIELDS[name]) or 'none'} becomes {new or 'none'}"
            for name, new in changes.items()
        ]
        change_item(
            item,
            **{
                FIELDS[name]: new or None if name == "process_status" else new
                for name, new in changes.items()
            },
        )
        return RunLine(
            outcome=Outcome.DONE, item=item.barcode, sentence=f"“{item.record}”: {', '.join(told)}."
        )

    def failure(self, key: str, sentence: str) -> RunLine:
        return RunLine(outcome=Outcome.FAILED, item=key[:30], sentence=sentence)


def start_copy_change(
    barcodes: Sequence[str], changes: Mapping[str, str], reach: LibraryReach, dry_run: bool
) -> JobRun:
    """`changes` has codes by the names in `FIELDS`. An empty process status or collection is none."""
    barcodes = list(dict.fromkeys(filter(None, (one.strip().upper() for one in barcodes))))
    if not 0 < len(barcodes) <= MOST_BARCODES:
        raise ValidationError({"barcodes": f"Give from 1 to {MOST_BARCODES:,} barcodes."})
    if not changes:
        raise ValidationError("Choose something to change.")
    known = {
        "process_status": ["", *ProcessStatus.objects.values_list("pk", flat=True)],
        "status": list(ItemStatus.objects.values_list("pk", flat=True)),
        "sublibrary": list(directory().within_reach(reach)),
    }
    for name, code in changes.items():
        if code not in known.get(name, [code]):
            raise ValidationError({name: f"“{code}” is not set up here, or is another library's."})
    return start_run(
        ChangeCopies.name, reach, dry_run=dry_run, parameters={"barcodes": barcodes, "changes": dict(changes)}
    )
