"""What can happen to a loan between lending and return, other than renewal."""

from dataclasses import replace
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from circulation.letters.writing import write_loan_letter
from circulation.models import Action, Charge, LetterKind, Loan
from circulation.policy import stored_terms
from circulation.rules.dates import at_local, recall_due_date, to_the_minute
from circulation.services import cash
from circulation.services.following import follow_supply
from circulation.services.locks import locked_open, locked_own
from circulation.services.logger import announce_loan, because, checked_note, earlier_values, log, named, when
from circulation.services.losses import (
    LOSS_CHARGES,
    close_loss,
    mark_missing,
    unmark_missing,
    unreturned_loss,
)
from circulation.services.overrides import excuse_lower_fine
from circulation.services.returns import fine_at
from common.refusals import Reason, Refused
from gateway.models import EventType
from journal.operations import operation
from libraries.directory import directory


def _in_status(loan: Loan, *statuses: Loan.Status) -> Loan:
    if (loan := locked_open(loan)).status not in statuses:
        raise Refused(
            Reason(
                "wrong_status", f"That cannot be done: the loan's status is “{loan.get_status_display()}”."
            )
        )
    return loan


def _move_due_date(loan: Loan, due_at: datetime) -> None:
    """A date that lies ahead starts the letters again."""
    if due_at != loan.due_at and due_at > timezone.now():
        loan.letter_level, loan.last_letter_on = 0, None
    loan.due_at = due_at


@operation
def add_loan_note(loan: Loan, note: str) -> Loan:
    loan = locked_own(loan)
    loan.note = checked_note(note)
    loan.save(update_fields=["note"])
    log(Action.LOAN_NOTE, loan, loan.note)
    return loan


@operation
def change_due_date(loan: Loan, due_at: datetime, note: str = "") -> Loan:
    loan, due_at = locked_open(loan), to_the_minute(due_at)
    if due_at < to_the_minute(loan.loaned_at):
        raise ValidationError({"due_at": f"The item was only lent at {when(loan.loaned_at)}."})
    if due_at != loan.due_at:
        action = Action.DUE_LATER if due_at > loan.due_at else Action.DUE_EARLIER
        story = f"Due date of {named(loan)} moved from {when(loan.due_at)} to {when(due_at)}."
        now = timezone.now()
        lowered = excuse_lower_fine(fine_at(loan, now), fine_at(loan, now, due_at))
        log(
            action,
            loan,
            because(story, note),
            lowered,
            None,
            due_at=due_at,
            renewals=loan.renewals,
            **earlier_values(loan),
        )
        _move_due_date(loan, due_at)
        loan.due_before_recall = loan.due_before_recall and max(loan.due_before_recall, due_at)
        loan.save()
    return loan


@operation
def delete_loan(loan: Loan, note: str = "", action: Action = Action.LOAN_DELETED) -> Loan:
    """For a loan that should never have been made. Its charges stay, and a copy that was not seen is missing."""
    loan = locked_open(loan)
    was_unseen = loan.status != Loan.Status.ACTIVE
    loan.status, loan.ended_at = Loan.Status.DELETED, timezone.now()
    loan.save()
    log(action, loan, because(f"Loan of {named(loan)} deleted.", note))
    announce_loan(EventType.LOAN_DELETED, loan)
    if was_unseen:
        mark_missing(loan.item_id)
    return loan


@operation
def claim_returned(loan: Loan, note: str = "") -> Loan:
    loan = _in_status(loan, Loan.Status.ACTIVE)
    loan.status, loan.fines_stop_at = Loan.Status.CLAIMED, timezone.now()
    loan.save()
    log(Action.CLAIMED_RETURNED, loan, because(f"The patron says that {named(loan)} was returned.", note))
    if loan.item:
        follow_supply(loan.item.record_id)
    return loan


@operation
def declare_lost(loan: Loan, note: str = "") -> Loan:
    loan = _in_status(loan, Loan.Status.ACTIVE, Loan.Status.CLAIMED)
    loan.status, loan.fines_stop_at = Loan.Status.LOST, loan.fines_stop_at or timezone.now()
    loan.save()
    log(Action.LOST, loan, because(f"{named(loan)} is declared lost.", note))
    mark_missing(loan.item_id)
    terms, price = stored_terms(loan.terms_id), loan.item.price if loan.item else None
    cash.charge_for_loan(loan, Charge.Kind.REPLACEMENT, terms.replacement_fee if price is None else price)
    if not loan.charges.filter(kind=Charge.Kind.HANDLING).exists():
        cash.charge_for_loan(loan, Charge.Kind.HANDLING, terms.handling_fee)
    return loan


@operation
def write_off(loan: Loan, note: str = "") -> Loan:
    """Waive what is still owed for a loss, and close the loan. The copy stays missing."""
    loan = _in_status(loan, Loan.Status.LOST)
    close_loss(loan, note)
    for charge in loan.charges.open().filter(kind__in=LOSS_CHARGES).order_by("pk"):
        cash.waive(charge, note=note or "The loss was written off.")
    return loan


@operation
def mark_found(loan: Loan, note: str = "") -> Loan:
    """The patron has it after all, and keeps it on loan. To take it back, return it."""
    loan = locked_own(loan)
    if was_closed := not loan.is_open and loan == unreturned_loss(loan.item_id or 0):
        loan.ended_at = None
    else:
        loan = _in_status(loan, Loan.Status.LOST, Loan.Status.CLAIMED)
    loan.status, loan.fines_stop_at = Loan.Status.ACTIVE, None
    loan.save()
    log(Action.LOAN_NOTE, loan, because(f"{named(loan)} was found, and is on loan again.", note))
    if was_closed:
        announce_loan(EventType.LOAN_CREATED, loan)
    if loan.item:
        unmark_missing(loan.item)
    cash.reverse_all(loan, [Charge.Kind.REPLACEMENT], "The item was found.")
    return loan


@operation
def recall(loan: Loan, note: str = "", *, by_job: bool = False) -> Loan:
    """A job writes one letter for all of a patron's recalls itself."""
    loan, now = _in_status(loan, Loan.Status.ACTIVE), timezone.now()
    if loan.recalled_at:
        raise Refused(Reason("recalled", "The item has already been recalled."))
    loan.recalled_at, loan.recalled_by_job, loan.due_before_recall = now, by_job, loan.due_at
    zone = timezone.get_default_timezone()
    terms = replace(stored_terms(loan.terms_id), calendar=directory().calendar(loan.sublibrary))
    _move_due_date(loan, recall_due_date(terms, loan.loaned_at, loan.due_at, now, zone))
    loan.save()
    story = f"Recalled {named(loan)}: due {when(loan.due_at)}, was {when(loan.due_before_recall)}."
    log(
        Action.BATCH_RECALL if by_job else Action.ONLINE_RECALL,
        loan,
        because(story, note),
        due_at=loan.due_at,
        old_due_at=loan.due_before_recall,
    )
    if not by_job:
        write_loan_letter(LetterKind.RECALL, [loan])
    return loan


@operation
def cancel_recall(loan: Loan, note: str = "") -> Loan:
    loan = locked_open(loan)
    if not loan.recalled_at:
        raise Refused(Reason("not_recalled", "The item has not been recalled."))
    was, calendar = (
        timezone.localtime(loan.due_before_recall or loan.due_at),
        directory().calendar(loan.sublibrary),
    )
    day = calendar.next_open_day(was.date()) if calendar.is_in_closure(was.date()) else was.date()
    old_due_at = loan.due_at
    _move_due_date(loan, at_local(day, was.time(), timezone.get_default_timezone()))
    loan.recalled_at, loan.recalled_by_job, loan.due_before_recall = None, False, None
    loan.save()
    log(
        Action.RECALL_CANCELLED,
        loan,
        because(f"Recall of {named(loan)} cancelled: due {when(loan.due_at)}.", note),
        due_at=loan.due_at,
        old_due_at=old_due_at,
    )
    return loan
