"""What the desk records about a copy's condition."""

from catalog.models import DAMAGED, Item
from catalog.services import change_item
from catalog.statuses import statuses
from circulation.availability import copy_of
from circulation.services.locks import locked_item
from circulation.services.losses import mark_missing
from common.refusals import Reason, Refused
from journal.operations import operation


@operation
def mark_damaged(item: Item, note: str = "") -> Item:
    """It is not lent again until a supervisor clears the status. The note is shown at the desk."""
    item = locked_item(item)
    if (allows := statuses().allowance(item)).is_gone and not allows.missing:
        raise Refused(Reason("withdrawn", f"The copy is marked “{allows.name}”, and stays so."))
    # Its history keeps the rest.
    notes = " ".join(filter(None, [item.circulation_note, note.strip()]))[-200:]
    return change_item(item, process_status_id=DAMAGED, circulation_note=notes)


@operation
def mark_not_found(item: Item) -> Item:
    """It is not where it should be. It becomes missing, and its holds pass on to other copies."""
    if copy_of(item := locked_item(item)).loan:
        raise Refused(Reason("on_loan", "This item is on loan, so it is not expected on any shelf."))
    mark_missing(item.pk)
    item.refresh_from_db()
    return item
