"""Loans and returns that already happened, while a desk or a machine was cut off."""

from datetime import datetime

from django.db.models import Max

from catalog.models import Item
from circulation.models import Loan
from circulation.services.lending import lend
from circulation.services.logger import when
from circulation.services.returns import Return, locked_loan_of, return_item
from common.refusals import Reason, Refused
from journal.operations import operation
from patrons.models import Patron


def _refuse_if_overtaken(item: Item, moment: datetime) -> None:
    latest = item.loans.aggregate(Max("loaned_at"), Max("ended_at"), Max("renewed_at"))
    last_event = max(filter(None, latest.values()), default=None)
    # Files give times to the minute.
    if last_event and moment < last_event.replace(second=0, microsecond=0):
        raise Refused(
            Reason("overtaken", f"The item has moved since, at {when(last_event)}, so this was not applied.")
        )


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
