"""What a row refers to: a patron, an item, or a code that the site may not have yet."""

from collections.abc import Iterable
from typing import Any

from catalog.models import Item, ItemStatus, ProcessStatus
from catalog.models.statuses import FLAGS
from catalog.services import items_with_titles
from interop.files.rows import bad
from interop.tables.base import Table
from journal.actors import current_actor
from journal.tracking import converting
from libraries.directory import directory
from libraries.models import Library, Sublibrary
from patrons.models import EVERY_LIBRARY, KeyType, Patron, PatronStatus

_DESCRIPTIONS = {
    Library: "administrative library",
    Sublibrary: "sublibrary (with no opening hours)",
    ItemStatus: "item status",
    ProcessStatus: "process status (not yet for loan)",
    PatronStatus: "patron status",
    KeyType: "ID type (not yet usable for look-up)",
}


def items_by_key(keys: Iterable[tuple[int | None, int | None]]) -> dict[tuple[int, int], Item]:
    items = items_with_titles().filter(adm_number__in={number for number, _ in keys if number})
    return {(item.adm_number, item.sequence): item for item in items}


class ReferringTable(Table):
    patrons: dict[str, Patron]
    items: dict[tuple[int, int], Item]

    def fetch_patrons(self, instances: list[Any]) -> None:
        self.patrons = Patron.objects.only("user_library").in_bulk({one.patron_id for one in instances})

    def attach_patron(self, instance: Any) -> Patron:
        if instance.patron_id not in self.patrons:
            raise bad(self.label("ID"), f"There is no patron “{instance.patron_id}”. Import Z303 first.")
        instance.patron = self.patrons[instance.patron_id]
        return instance.patron

    def attach_item(self, instance: Any) -> Item:
        if not (item := self.items.get((instance.doc_number, instance.item_sequence))):
            key = f"{instance.doc_number:09} {instance.item_sequence:06}"
            raise bad(self.label("DOC-NUMBER"), f"There is no item {key}. Import Z30 first.")
        instance.take_item(item)
        return item

    def ensure(self, model: Any, codes: Iterable[str]) -> None:
        """A migration brings its own codes. Each new one is made and reported, for staff to name and set up."""
        wanted = set(codes) - {""}
        if model is Sublibrary:
            wanted -= {EVERY_LIBRARY, *directory().libraries}
        more: Any = {
            Sublibrary: {"library_id": current_actor().active_library},
            ProcessStatus: {flag: flag == "shown" for flag in FLAGS},
            KeyType: {"at_desk": False, "in_opac": False},
        }.get(model, {})
        for code in sorted(wanted - set(model.objects.values_list("pk", flat=True))):
            with converting(False):
                model.objects.create(code=code, name=code, **more)
            self.load.note(f"The {_DESCRIPTIONS[model]} {code} was added. Please set it up in the admin.")
