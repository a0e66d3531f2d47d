"""Lets a terminal take back its own latest action on an item, when the item did not physically follow."""

from collections.abc import Callable, Sequence
from typing import TypedDict, TypeVar

from django.db.models import Max
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.models import Action, Charge, Hold, Loan, SelfCheckAction, Transit, Uncollected
from circulation.services import cash
from circulation.services.loan_changes import delete_loan
from circulation.services.locks import locked, open_loan_of
from circulation.services.logger import announce_loan, log, named, when
from circulation.services.losses import mark_missing, unreturned_loss
from circulation.services.routing import back_into_queue
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.actors import current_actor
from journal.operations import operation

T = TypeVar("T")

_LOAN_FIELDS = (
    "status",
    "due_at",
    "ended_at",
    "renewals",
    "renewed_at",
    "recalled_at",
    "letter_level",
    "last_letter_on",
)
_HOLD_FIELDS = ("status", "shelf_until", "ended_at")
_UNDONE = "The self-check action was cancelled."


class _State(TypedDict):
    number: int | None
    loan: dict[str, str | None] | None
    holds: dict[str, dict[str, str | None]]
    in_transit: bool
    process_status: str | None


def _values(row: Loan | Hold, names: tuple[str, ...]) -> dict[str, str | None]:
    return {name: None if (value := getattr(row, name)) is None else str(value) for name in names}


def _state(item: Item, hold_numbers: Sequence[int | str]) -> _State:
    """Everything that an action on this item can change, but for charges."""
    latest = item.loans.order_by("-pk").first()
    return {
        "number": latest.pk if latest else None,
        "loan": _values(latest, _LOAN_FIELDS) if latest else None,
        "holds": {
            str(one.pk): _values(one, _HOLD_FIELDS) for one in Hold.objects.filter(pk__in=hold_numbers)
        },
        "in_transit": Transit.objects.filter(item=item).exists(),
        "process_status": Item.objects.values_list("process_status", flat=True).get(pk=item.pk),
    }


@operation
def undoably(kind: str, item: Item, act: Callable[[], T]) -> T:
    """Does `act`, which is a "loan", a "renewal" or a "return", and remembers how to undo it."""
    holds = list(Hold.objects.open().filter(record=item.record_id).values_list("pk", flat=True))
    before, was_on_loan = _state(item, holds), open_loan_of(item) or unreturned_loss(item.pk)
    last_charge = was_on_loan and was_on_loan.charges.aggregate(last=Max("pk"))["last"]
    result = act()
    after = _state(item, holds)
    if kind == "loan" or was_on_loan:
        charges = Charge.objects.filter(loan=after["number"], pk__gt=last_charge or 0).values_list(
            "pk", flat=True
        )
        SelfCheckAction(
            item=item,
            terminal=current_actor().name,
            kind=kind,
            loan_id=after["number"],
            before=before,
            after=after,
            charges=list(charges),
        ).save()
    else:
        SelfCheckAction.objects.filter(item=item).delete()
    return result


def _restore(row: Loan | Hold, values: dict[str, str | None]) -> None:
    fields = {field.name: field for field in row._meta.fields}
    for name, text in values.items():
        setattr(row, name, fields[name].to_python(text))
    row.save()


def _restore_hold(hold: Hold, was: dict[str, str | None]) -> None:
    """One that had another copy waiting for it goes back into the queue, since that copy may have moved on."""
    has_other_copy = (
        Uncollected.objects.filter(mark=hold.mark).exists() or was["status"] == Hold.Status.TRANSIT
    )
    if was["status"] == Hold.Status.READY and not has_other_copy:
        _restore(hold, was)
        log(Action.HOLD_READY, hold, f"{named(hold)} is on the hold shelf again. {_UNDONE}")
    else:
        back_into_queue(hold, _UNDONE)


@operation
def cancel(item: Item, *kinds: str) -> Loan:
    nothing = Refused(Reason("nothing_to_cancel", _("This machine has nothing to cancel for this item.")))
    done = SelfCheckAction.objects.filter(item=item, terminal=current_actor().name, kind__in=kinds).first()
    if not done:
        raise nothing
    loan = locked(done.loan)
    if (
        _state(item, list(done.after["holds"])) != {"process_status": None, **done.after}
        or not loan.patron_id
    ):
        raise nothing
    for hold in Hold.objects.filter(pk__in=list(done.before["holds"])):
        if (was := done.before["holds"][str(hold.pk)]) != done.after["holds"].get(str(hold.pk)):
            _restore_hold(hold, was)
    if done.kind == "loan":
        loan = delete_loan(loan, _UNDONE, Action.CANCEL_LOAN)
    elif done.kind == "renewal":
        _restore(loan, done.before["loan"])
        log(
            Action.CANCEL_RENEWAL,
            loan,
            f"Renewal of {named(loan)} cancelled: due {when(loan.due_at)}.",
            due_at=loan.due_at,
        )
    else:
        _restore(loan, done.before["loan"])
        Transit.objects.filter(item=item).delete()
        log(
            Action.CANCEL_RETURN,
            loan,
            f"Return of {named(loan)} cancelled: on loan again, due {when(loan.due_at)}.",
            due_at=loan.due_at,
        )
        if loan.is_open:
            announce_loan(EventType.LOAN_CREATED, loan)
        if loan.status == Loan.Status.LOST:
            mark_missing(loan.item_id)
            credited = loan.charges.filter(kind=Charge.Kind.REPLACEMENT).order_by("pk").last()
            cash.charge_for_loan(loan, Charge.Kind.REPLACEMENT, credited.amount if credited else 0)
    for charge in Charge.objects.filter(pk__in=done.charges, amount__gt=0):
        cash.reverse(charge, _UNDONE)
    done.delete()
    return loan
