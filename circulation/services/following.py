"""Carries an edit of a copy, a record or a status to the loans and holds that depend on it, or refuses it."""

from django.db.models import QuerySet

from catalog.models import Item
from catalog.statuses import statuses
from circulation.availability import Copy, copies, copy_of
from circulation.models import Action, Charge, Hold, LetterKind, Loan, PhotocopyRequest
from circulation.policy import circulation_policy
from circulation.queues import is_welcome, may_borrow
from circulation.services import holds
from circulation.services.logger import announce_loan, log, named
from circulation.services.losses import unreturned_loss
from circulation.services.routing import (
    attach,
    back_into_queue,
    end_unfilled,
    forget_whereabouts,
    leave_on_hold_shelf,
)
from common.db.rows import Row
from common.refusals import Reason, Refused
from gateway.models import EventType
from libraries.directory import directory


def unfinished() -> list[QuerySet[Loan] | QuerySet[Hold] | QuerySet[PhotocopyRequest] | QuerySet[Charge]]:
    return [
        Loan.objects.open(),
        Hold.objects.open(),
        PhotocopyRequest.objects.filter(ended_at=None),
        Charge.objects.open(),
    ]


def follow_title(record_id: int, title: str) -> None:
    for rows in unfinished():
        rows.filter(item__record=record_id).update(title=title)


def follow_item(item: Item, before: Row) -> None:
    copy = copy_of(item, lock=True)
    _refuse_contradictions(copy, before)
    if copy.loan and copy.loan.barcode != item.barcode:
        _relabel(copy.loan, item)
    if (before["record"], before["description"]) != (item.record_id, item.description):
        # A hold on the title stays with the title, if another copy is left there.
        if (
            (hold := item.holds.open().exclude(status=Hold.Status.WAITING).first())
            and hold.any_copy
            and _copies_for(hold)
        ):
            leave_on_hold_shelf(hold)
            back_into_queue(hold, "The copy turned out to be another title or volume.")
        _point_at_best_copies(before["record"])
    values = {"barcode": item.barcode, "title": item.record.title}
    for rows in unfinished():
        rows.filter(item=item.pk).exclude(**values).update(**values)
    for hold in Hold.objects.open().filter(item=item):
        attach(hold, item)
        hold.save()
    _release_holds(copy_of(item))
    _point_at_best_copies(item.record_id)


def follow_supply(record_id: int) -> None:
    """After a change in which of the title's copies can be had, such as a new one."""
    for copy in copies(Item.objects.filter(record=record_id)):
        if copy.state == "missing":
            _pass_on_holds(copy, "The copy is missing.")
    _point_at_best_copies(record_id)


def follow_policy() -> None:
    """After a change of statuses or rules, which may no longer let a copy that is set aside go out."""
    for copy in copies(Item.objects.filter(holds__status__in=[Hold.Status.READY, Hold.Status.TRANSIT])):
        _release_holds(copy)


def release_item(item: Item) -> None:
    """Before it is deleted."""
    _point_at_best_copies(item.record_id, leaving=item)
    uses: dict[str, QuerySet[Loan] | QuerySet[Hold] | QuerySet[PhotocopyRequest]] = {
        "on loan": item.loans.open(),
        "requested, and no other copy can take the hold": item.holds.open(),
        "wanted for photocopies": item.photocopyrequests.filter(ended_at=None),
    }
    if reasons := [
        Reason("item_in_use", f"The item {item} is {use}.") for use, rows in uses.items() if rows.exists()
    ]:
        raise Refused(*reasons)


def _refuse_contradictions(copy: Copy, before: Row) -> None:
    item, loan = copy.item, copy.loan
    was = statuses().for_case(before["sublibrary"], before["status"], before["process_status"])
    if loan and loan.status == Loan.Status.ACTIVE and copy.allows.missing and not was.missing:
        raise Refused(
            Reason("on_loan", f"{item} is on loan. If the patron has lost it, declare the loan lost.")
        )
    if was.is_gone and not copy.allows.is_gone and (lost := unreturned_loss(item.pk)):
        sentence = (
            f"{item} was lost on loan {lost.number}. Scan it at Returns, so that the patron gets the refund."
        )
        raise Refused(Reason("lost", sentence))
    if (
        loan
        and before["sublibrary"] != item.sublibrary_id
        and directory().library_of(item.sublibrary_id) != loan.library
    ):
        raise Refused(
            Reason("on_loan", f"{item} is on loan from {loan.library}, so it cannot leave that library yet.")
        )


def _relabel(loan: Loan, item: Item) -> None:
    """A gate knows a loan by its barcode."""
    announce_loan(EventType.LOAN_DELETED, loan)
    story = f"The barcode of {named(loan)} is now {item.barcode}."
    loan.barcode = item.barcode
    log(Action.LOAN_NOTE, loan, story)
    announce_loan(EventType.LOAN_CREATED, loan)


def _release_holds(copy: Copy) -> None:
    cause = f"The copy is marked “{copy.allows.name}”."
    if (hold := copy.set_aside_for) and not may_borrow(hold, copy, circulation_policy()):
        if not copy.allows.missing:
            leave_on_hold_shelf(hold)
        back_into_queue(hold, "The patron may no longer borrow the copy." if copy.allows.loanable else cause)
    if copy.allows.missing:
        forget_whereabouts(copy)
    _pass_on_holds(copy, cause if copy.allows.is_gone else "The copy can no longer be had.")


def _copies_for(hold: Hold, but: Item | None = None) -> list[Item]:
    places = directory()
    suitable = (copy.item for copy in holds.requestable_copies(hold.record_id, hold.description))
    return [item for item in suitable if item != but and is_welcome(hold, item.sublibrary_id, places)]


def _pass_on_holds(copy: Copy, cause: str) -> None:
    is_gone = copy.allows.is_gone or copy.state == "missing"
    for hold in Hold.objects.open().filter(item=copy.item, status=Hold.Status.WAITING):
        if is_gone or not is_welcome(hold, copy.item.sublibrary_id, directory()):
            _pass_on(hold, copy, cause)


def _pass_on(hold: Hold, copy: Copy, cause: str) -> None:
    """With no other copy, a hold waits for one that may turn up or be mended, and ends if all are withdrawn."""
    is_withdrawn, others = copy.allows.is_gone and not copy.allows.missing, _copies_for(hold, but=copy.item)
    if is_withdrawn and not others:
        alike = copies(Item.objects.filter(record=hold.record_id, description=hold.description))
        others = [
            one.item for one in alike if one.allows.shown and (one.allows.missing or one.allows.held_back)
        ]
    if others:
        hold.any_copy = True
        attach(hold, others[0])
        hold.save()
        log(Action.HOLD_CHANGED, hold, f"The hold passes from {copy.item} to any other copy. {cause}")
    elif is_withdrawn:
        story = f"Hold on {named(hold)} cancelled. {cause}"
        end_unfilled(hold, Hold.Status.CANCELLED, Action.HOLD_DELETED, story, LetterKind.HOLD_CANCELLED)


def _point_at_best_copies(record_id: int, leaving: Item | None = None) -> None:
    for hold in Hold.objects.open().filter(record=record_id, any_copy=True, status=Hold.Status.WAITING):
        if (suitable := _copies_for(hold, but=leaving)) and suitable[0].pk != hold.item_id:
            attach(hold, suitable[0])
            hold.save()
