"""Writing Z309 entries and their gateway events."""

from collections.abc import Sequence
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.models import Item
from circulation.models import Action, Charge, CirculationLogEntry, Hold, Loan
from circulation.models.subjects import Transaction
from common.money import format_money
from common.refusals import Reason
from gateway.events import event
from gateway.models import EventType
from journal.actors import Override, current_actor
from journal.operations import record

LONGEST_NOTE = 500
UNDOABLE_FIELDS = ("due_at", "renewed_at", "letter_level", "last_letter_on", "due_before_recall")
OVERRIDDEN_BY = " Overridden by "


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
    override = actor.override or Override(actor.name)
    authority = "" if override.authorised_by == actor.name else f", authorised by {override.authorised_by}"
    blocks = " ".join(reason.sentence for reason in overridden)
    return f"{OVERRIDDEN_BY}{actor.name}{authority}: {blocks} Reason: {override.reason or 'none given'}"


def earlier_values(loan: Loan) -> dict[str, object]:
    """For an entry's details, before the due date moves: what it takes to undo that."""
    return {f"old_{name}": value for name in UNDOABLE_FIELDS if (value := getattr(loan, name))}


def _details(subject: Transaction, given: dict[str, object]) -> dict[str, object]:
    """As the API would write them: money as text, and times with their offset."""
    values: dict[str, object] = {"sublibrary": subject.sublibrary}
    if isinstance(subject, Loan):
        values |= {name: getattr(subject, name) for name in ("patron_status", "item_status", "collection")}
    elif isinstance(subject, Charge):
        values |= {
            "kind": str(subject.kind),
            "amount": subject.outstanding,
            "outstanding": subject.outstanding,
        }
    elif isinstance(subject, Hold):
        values["pickup"] = subject.pickup
    for name, value in (values := values | given).items():
        if isinstance(value, datetime):
            values[name] = value.astimezone(timezone.get_default_timezone()).isoformat()
        elif isinstance(value, date):
            values[name] = value.isoformat()
        elif isinstance(value, int) and name in ("amount", "outstanding"):
            values[name] = format_money(value)
    return values


def entry(
    action: Action,
    subject: Transaction,
    data: str,
    overridden: Sequence[Reason] = (),
    at: datetime | None = None,
    **details: object,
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
        details=_details(subject, details),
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
    **details: object,
) -> None:
    record(entry(action, subject, data, overridden, at, **details))


def log_item(action: Action, item: Item, data: str, at: datetime | None = None) -> None:
    """For a step that involves no patron."""
    record(
        CirculationLogEntry(
            action=action.value,
            data=data,
            details={
                "sublibrary": item.sublibrary_id,
                "item_status": item.status_id,
                "collection": item.collection,
            },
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
