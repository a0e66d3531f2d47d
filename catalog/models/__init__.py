from catalog.models.items import Item
from catalog.models.records import HIGHEST_DOC_NUMBER, REVISIONS, Base, Record, mark_changed
from catalog.models.statuses import DAMAGED, MISSING, ItemStatus, LocalStatus, ProcessStatus, status_validator

__all__ = [
    "DAMAGED", "HIGHEST_DOC_NUMBER", "MISSING", "REVISIONS", "Base", "Item", "ItemStatus", "LocalStatus",
    "ProcessStatus", "Record", "mark_changed", "status_validator",
]  # fmt: skip
