"""Loans, renewals and returns that already happened, while a desk or a machine was cut off."""

from datetime import datetime

from django.db.models import Max, Q

from catalog.models import MISSING, Item
from circulation.models import Action, CirculationLogEntry, Loan
from circulation.rules.dates import to_the_minute
from circulation.services.lending import lend
from circulation.services.locks import ended_reason
from circulation.services.logger import when
from circulation.services.losses import unreturned_loss
from circulation.services.renewals import Renewer
from circulation.services.returns import Return, locked_loan_of, return_item
from common.refusals import Reason, Refused
from journal.operations import operation
from journal.services import history_of
from libraries.ownership import require_own
from patrons.models import Patron

_WITHOUT_LOAN = (Action.NOT_ON_LOAN_RETURN, Action.IN_HOUSE_USE)


def _last_events(item: Item) -> dict[str, datetime]:
    """When it was last lent, renewed and so on. Only the logger knows when it came to hand without a loan."""
    in_hand = CirculationLogEntry.objects.filter(doc_number=item.adm_number, item_sequence=item.sequence)
    latest = {
        **item.loans.aggregate(
            lent=Max("loaned_at"),
            renewed=Max("renewed_at"),
            returned=Max("ended_at", filter=~Q(status=Loan.Status.LOST)),
        ),
        **in_hand.aggregate(scanned=Max("at", filter=Q(action__in=_WITHOUT_LOAN))),
    }
    if item.process_status_id == MISSING and not unreturned_loss(item.pk):
        marked = history_of(item).filter(changes__process_status__new=MISSING)
        latest["reported missing"] = marked.aggregate(last=Max("at"))["last"]
    return {event: moment for event, moment in latest.items() if moment}


def _refuse_if_overtaken(item: Item, moment: datetime) -> None:
    events = _last_events(item)
    last = max(events, key=events.__getitem__, default=None)
    if last and moment < to_the_minute(events[last]):  # Files give times to the minute.
        advice = " If it is back, return it at the desk with the earlier time." * (last == "renewed")
        sentence = f"The item was {last} later, at {when(events[last])}, so this was not applied.{advice}"
        raise Refused(Reason("overtaken", sentence))


@operation
def lend_offline(patron: Patron, item: Item, moment: datetime, due_at: datetime | None = None) -> Loan:
    """An item that is still on loan must have come back unseen, so that loan is ended first."""
    earlier = locked_loan_of(item)
    _refuse_if_overtaken(item, moment)
    if earlier:
        return_item(item, moment, offline=True)
    return lend(patron, item, moment, offline=True, due_at=due_at)


@operation
def return_offline(item: Item, moment: datetime) -> Return:
    locked_loan_of(item)
    _refuse_if_overtaken(item, moment)
    return return_item(item, moment, offline=True)


@operation
def renew_offline(item: Item, moment: datetime, due_at: datetime | None = None) -> Loan:
    """The patron has been told that it is renewed, so only the end of the loan stops it."""
    loan = locked_loan_of(item)
    if not (loan and loan.patron and loan.status == Loan.Status.ACTIVE):
        raise Refused(ended_reason())
    require_own(loan.library, loan)
    _refuse_if_overtaken(item, moment)
    if loan.renewed_at != moment:
        Renewer([loan], {loan.patron.pk: loan.patron}, moment).record_offline(loan, due_at)
        loan.save()
    return loan
