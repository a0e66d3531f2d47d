"""Writing Z309 entries and their gateway events."""

from collections.abc import Sequence
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.models import Item
from circulation.models import Action, Charge, CirculationLogEntry, Hold, Loan
from circulation.models.subjects import Transaction
from common.refusals import Reason
from gateway.events import event
from gateway.models import EventType
from journal.actors import current_actor
from journal.operations import record

LONGEST_NOTE = 500


def when(moment: datetime) -> str:
    return moment.astimezone(timezone.get_default_timezone()).isoformat(" ", "minutes")[:16]


def named(subject: Transaction | Item) -> str:
    title = subject.record.title if isinstance(subject, Item) else subject.title
    return f"“{title}” ({subject.barcode})"


def checked_note(text: str) -> str:
    if not 0 < len(text := text.strip()) <= LONGEST_NOTE:
        raise ValidationError({"note": f"A note has from 1 to {LONGEST_NOTE} characters."})
    return text


def because(sentence: str, note: str) -> str:
    return f"{sentence} Note: {note}" if note else sentence


def _override_sentence(overridden: Sequence[Reason]) -> str:
    actor = current_actor()
    assert actor.override
    authority = (
        ""
        if actor.override.authorised_by == actor.name
        else f", authorised by {actor.override.authorised_by}"
    )
    blocks = " ".join(reason.sentence for reason in overridden)
    return f" Overridden by {actor.name}{authority}: {blocks} Reason: {actor.override.reason or 'none given'}"


def entry(
    action: Action,
    subject: Transaction,
    data: str,
    overridden: Sequence[Reason] = (),
    at: datetime | None = None,
) -> CirculationLogEntry:
    numbers: dict[str, int | None] = {}
    if isinstance(subject, Loan):
        numbers = {"loan": subject.number}
    elif isinstance(subject, Charge):
        numbers = {"charge": subject.number, "loan": subject.loan_id}
    elif isinstance(subject, Hold):
        numbers = {"hold": subject.number}
    return CirculationLogEntry(
        action=action.value,
        data=data + _override_sentence(overridden) if overridden else data,
        override=bool(overridden),
        at=at,
        patron=subject.patron_id or "",
        user_library=subject.user_library,
        item=subject.barcode,
        doc_number=subject.doc_number,
        item_sequence=subject.item_sequence,
        sublibrary=current_actor().sublibrary or subject.sublibrary,
        active_library=subject.library,
        **numbers,
    )


def log(
    action: Action,
    subject: Transaction,
    data: str,
    overridden: Sequence[Reason] = (),
    at: datetime | None = None,
) -> None:
    record(entry(action, subject, data, overridden, at))


def log_item(action: Action, item: Item, data: str, at: datetime | None = None) -> None:
    """For a step that involves no patron."""
    record(
        CirculationLogEntry(
            action=action.value,
            data=data,
            at=at,
            item=item.barcode,
            doc_number=item.adm_number,
            item_sequence=item.sequence,
            sublibrary=current_actor().sublibrary or item.sublibrary_id,
        )
    )


def announce(kind: EventType, subject: Transaction, *values: object) -> None:
    record(
        event(
            kind,
            *values,
            patron=subject.patron_id or "",
            user_library=subject.user_library,
            library=subject.library,
        )
    )


def announce_loan(kind: EventType, loan: Loan) -> None:
    announce(kind, loan, loan.barcode, loan.number, loan.sublibrary, loan.due_at, f"{loan.doc_number:09d}")
