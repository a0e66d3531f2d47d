"""Setting and lifting global blocks without knowing their slots."""

from journal.operations import operation
from patrons.models import Patron
from patrons.models.records import BLOCK_SLOTS
from patrons.services import change, lock


@operation
def add_block(patron: Patron, code: str, note: str) -> Patron:
    """With all three slots in use, the patron is blocked already."""
    patron, note = lock(patron), note.strip()[:200]
    free = [slot for slot in BLOCK_SLOTS if slot not in {block.slot for block in patron.blocks}]
    if not free or any((block.code, block.note) == (code, note) for block in patron.blocks):
        return patron
    return change(patron, **{f"block_{free[0]}_code": code, f"block_{free[0]}_note": note})


@operation
def lift_blocks(patron: Patron, note_begins: str) -> Patron:
    slots = [block.slot for block in lock(patron).blocks if block.note.startswith(note_begins.strip())]
    return change(patron, **{f"block_{slot}_{part}": "" for slot in slots for part in ("code", "note")})
