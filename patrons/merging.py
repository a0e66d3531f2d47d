"""Making two patrons one. No entry is rewritten: `MergedPatron` lets the logs of both read as one."""

from collections import Counter
from datetime import date, timedelta
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.dispatch import Signal
from django.utils import timezone

from common.refusals import Reason, Refused
from journal.models import SystemEvent, SystemLogEntry
from journal.operations import operation, record
from libraries.directory import directory
from patrons.duplicates import AWAITING_CHECK
from patrons.models import (
    PATRON_ID,
    QUESTION,
    Address,
    FormerIdentifier,
    Identifier,
    LocalRecord,
    MergedPatron,
    Patron,
)
from patrons.models.records import BLOCK_SLOTS, Block, Blockable
from patrons.services import lock

P = TypeVar("P", Address, Identifier, LocalRecord)

# With `stays` and `goes`, for the apps above to move their rows, and to count them in `moved`.
merging = Signal()


@operation
def merge_patrons(stays: Patron, goes: Patron) -> Counter[str]:
    """Gives how many things of each kind moved."""
    if stays.pk == goes.pk:
        raise ValidationError({"other": "That is the same patron."})
    locked = {one.pk: lock(one) for one in sorted([stays, goes], key=lambda one: one.pk)}
    stays, goes, former_id = locked[stays.pk], locked[goes.pk], goes.pk
    identifiers = list(goes.identifiers.exclude(key_type__in=[PATRON_ID, QUESTION]))
    moved = Counter(
        {
            "IDs": len(identifiers),
            "Addresses": _move_addresses(stays, goes),
            "Blocks": _move_standing(stays, goes),
        }
    )
    merging.send(Patron, stays=stays, goes=goes, moved=moved)
    _move_proxies(stays, goes)
    goes.delete()
    own = set(stays.identifiers.values_list("key_type", "key_data"))
    for one in identifiers:
        if (one.key_type_id, one.key_data) not in own:
            _give(one, stays)
    FormerIdentifier.objects.filter(
        patron=former_id, key_data__in=[one.key_data for one in identifiers]
    ).delete()
    FormerIdentifier.objects.filter(patron=former_id).update(patron=stays.pk)
    FormerIdentifier.objects.create(key_data=former_id, patron=stays.pk, user_library=stays.user_library)
    MergedPatron.objects.filter(patron=former_id).update(patron=stays.pk)
    MergedPatron.objects.create(former=former_id, patron=stays.pk)
    changes = {"id": {"old": former_id, "new": stays.pk}}
    record(
        SystemLogEntry(
            event=SystemEvent.MERGED,
            data="Another patron was merged into this one.",
            subject="patron",
            patron=stays.pk,
            changes=changes,
        )
    )
    return moved


def _give(row: P, patron: Patron, **values: object) -> None:
    """As a new row, since the log follows each row by its patron."""
    kept = {
        field.attname: getattr(row, field.attname)
        for field in row._meta.concrete_fields
        if field.name not in ("id", "patron")
    }
    type(row)(patron=patron, **kept | values).save()


def _move_addresses(stays: Patron, goes: Patron) -> int:
    """As past addresses, if the patron who stays has one of their own."""

    def content(address: Address) -> tuple[object, ...]:
        return address.lines, address.email.lower(), address.phone

    known, yesterday = list(map(content, stays.addresses.all())), timezone.localdate() - timedelta(1)
    is_reachable, new = stays.address_on(), [one for one in goes.addresses.all() if content(one) not in known]
    for address in new:
        ended = (
            {"valid_from": None, "valid_to": min(address.valid_to or date.max, yesterday)}
            if is_reachable
            else {}
        )
        _give(address, stays, sequence=None, **ended)
    return len(new)


def _add_blocks(target: Blockable, blocks: list[Block]) -> None:
    for block in blocks:
        if block[1:] not in [own[1:] for own in target.blocks]:
            if not (free := sorted(set(BLOCK_SLOTS) - {own.slot for own in target.blocks})):
                raise Refused(
                    Reason("too_many_blocks", "Together they have more than three blocks. Lift some first.")
                )
            vars(target).update({f"block_{free[0]}_code": block.code, f"block_{free[0]}_note": block.note})
    target.save()


def _move_standing(stays: Patron, goes: Patron) -> int:
    """Gives the number of blocks. The merge is the check that a self-registered card was waiting for."""
    blocks = [block for block in goes.blocks if block.note != AWAITING_CHECK]
    stays.note, stays.birth_date = stays.note or goes.note, stays.birth_date or goes.birth_date
    _add_blocks(stays, blocks)
    for local in goes.local_records.all():
        blocks += local.blocks
        if own := stays.local_record(local.sublibrary, directory().library_of(local.sublibrary)):
            _add_blocks(own, local.blocks)
        else:
            _give(local, stays)
    return len(blocks)


def _move_proxies(stays: Patron, goes: Patron) -> None:
    Patron.objects.filter(pk=stays.pk, sponsor=goes).update(sponsor=None)
    if stays.sponsor_id not in (None, goes.pk) and goes.proxies.exists():
        raise Refused(
            Reason("sponsor_and_proxy", "One is a proxy and the other a sponsor. Change that first.")
        )
    goes.proxies.update(sponsor=stays)
