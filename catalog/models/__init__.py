from catalog.models.items import Item, MovedCopy
from catalog.models.links import AdministrativeLink, Holdings
from catalog.models.records import HIGHEST_DOC_NUMBER, REVISIONS, Base, Record, mark_changed
from catalog.models.statuses import (
    DAMAGED,
    MISSING,
    Collection,
    ItemStatus,
    LocalStatus,
    ProcessStatus,
    status_validator,
)

__all__ = [
    "DAMAGED", "HIGHEST_DOC_NUMBER", "MISSING", "REVISIONS", "AdministrativeLink", "Base", "Collection", "Holdings",
    "Item", "ItemStatus", "LocalStatus", "MovedCopy", "ProcessStatus", "Record", "mark_changed", "status_validator",
]  # fmt: skip
