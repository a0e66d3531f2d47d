from patrons.models.configuration import BlockReason, KeyType, PatronDefaults, PatronStatus, SecurityQuestion
from patrons.models.identifiers import BARCODE, PATRON_ID, QUESTION, FormerIdentifier, Identifier, normalise
from patrons.models.log import PatronChange, PatronLogEntry
from patrons.models.records import EVERY_LIBRARY, Address, Block, LocalRecord, MergedPatron, Patron

__all__ = [
    "BARCODE",
    "EVERY_LIBRARY",
    "PATRON_ID",
    "QUESTION",
    "Address",
    "Block",
    "BlockReason",
    "FormerIdentifier",
    "Identifier",
    "KeyType",
    "LocalRecord",
    "MergedPatron",
    "Patron",
    "PatronChange",
    "PatronDefaults",
    "PatronLogEntry",
    "PatronStatus",
    "SecurityQuestion",
    "normalise",
]
