"""One engine renews one loan or a thousand: it reads in bulk, decides loan by loan, and writes in bulk."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import F
from django.utils import timezone

from catalog.models import Item
from circulation.models import Action, Charge, Loan
from circulation.policy import accounts_of, circulation_policy
from circulation.queues import wanted_items
from circulation.rules.blocks import Standing, patron_blocks, renewal_blocks
from circulation.rules.copies import status_blocks
from circulation.rules.dates import DueDate, due_date, to_the_minute
from circulation.services.cash import charge_for_loan
from circulation.services.locks import ended_reason, lock_borrowers
from circulation.services.logger import earlier_values, entry, named, when
from circulation.services.overrides import enforce
from common.db.among import Among
from common.refusals import Reason, Refused
from journal.actors import Channel, current_actor
from journal.operations import operation, record
from libraries.ownership import require_own
from patrons.models import LocalRecord, Patron

_ACTION_OF_CHANNEL = {
    Channel.DESK: Action.STAFF_RENEWAL,
    Channel.API: Action.STAFF_RENEWAL,
    Channel.OPAC: Action.WEB_RENEWAL,
    Channel.DLF: Action.WEB_RENEWAL,
    Channel.X_SERVICES: Action.WEB_RENEWAL,
    Channel.SIP2: Action.SELF_CHECK_RENEWAL,
}


class Renewal(NamedTuple):
    loan: Loan
    refusal: Refused | None = None


class Renewer:
    """Decides renewals from values that are read once. Each granted one counts towards the next."""

    def __init__(
        self, loans: Sequence[Loan], patrons: dict[str, Patron], now: datetime | None = None
    ) -> None:
        self.now, self.zone = now or timezone.now(), timezone.get_default_timezone()
        self.today = timezone.localdate(self.now)
        self.policy, self.patrons = circulation_policy(), patrons
        self.local_records: dict[str, list[LocalRecord]] = defaultdict(list)
        for local in LocalRecord.objects.filter(patron__in=list(patrons)).order_by():
            self.local_records[local.patron_id].append(local)
        self.accounts = accounts_of(patrons, self.now)
        on_loan = Item.objects.filter(Among("pk", [loan.item_id for loan in loans if loan.item_id]))
        rows = on_loan.values_list("pk", "record", "sublibrary", "status", "process_status")
        self.cases = {pk: (place, status, process) for pk, _, place, status, process in rows}
        self.requested = wanted_items({row[1] for row in rows}, self.policy)
        self._standings: dict[tuple[str, str], Standing] = {}
        self._due_dates: dict[object, DueDate] = {}

    def standing(self, loan: Loan) -> Standing:
        key = (str(loan.patron_id), loan.sublibrary)
        if key not in self._standings:
            self._standings[key] = self.policy.standing(
                self.patrons[key[0]], self.local_records[key[0]], key[1]
            )
        return self._standings[key]

    def examine(self, loan: Loan) -> tuple[DueDate, list[Reason]]:
        """The date that a renewal would give, and what stands in its way."""
        if not loan.is_open:
            raise Refused(ended_reason())
        standing = self.standing(loan)
        # By what the copy is now, which may have changed since it was lent.
        place, status, process = self.cases.get(loan.item_id or 0, (loan.sublibrary, loan.item_status, None))
        ruling = self.policy.ruling(place, status, standing.status, process or "")
        is_in_hand = loan.status == Loan.Status.ACTIVE
        if (key := (ruling.digest, standing.expires_on)) not in self._due_dates:
            self._due_dates[key] = due_date(ruling.terms, self.now, self.zone, standing.expires_on)
        due = self._due_dates[key]
        return due, [
            *patron_blocks(standing, self.accounts[str(loan.patron_id), loan.library], "renew", self.today),
            *(
                status_blocks(self.policy.statuses.for_case(place, status, process), "renew")
                if is_in_hand
                else ()
            ),
            *renewal_blocks(
                status=loan.status,
                recalled=loan.recalled_at is not None,
                requested=loan.item_id in self.requested,
                renewals=loan.renewals,
                limit=ruling.terms.renewal_limit,
                due_at=max(loan.due_at, self.now),
                new_due_at=due.at,
            ),
        ]

    def grant(self, loan: Loan, action: Action) -> None:
        due, blocks = self.examine(loan)
        self._extend(loan, action, due, enforce(blocks))

    def record_offline(self, loan: Loan, due_at: datetime | None) -> None:
        """A renewal that a machine has granted by itself. It never shortens the loan."""
        due, blocks = self.examine(loan)
        due = DueDate(max(due_at or due.at, loan.due_at), due.shortened_by_expiry and not due_at)
        remark = f" Made offline in spite of this: {Refused(*blocks)}" if blocks else " Made offline."
        self._extend(loan, Action.SELF_CHECK_RENEWAL, due, [], remark)

    def _extend(
        self, loan: Loan, action: Action, due: DueDate, overridden: list[Reason], offline: str = ""
    ) -> None:
        was_due, earlier = loan.due_at, earlier_values(loan)
        loan.due_at, loan.shortened_by_expiry = due
        loan.renewals, loan.renewed_at, loan.letter_level, loan.last_letter_on = (
            loan.renewals + 1,
            self.now,
            0,
            None,
        )
        story = f"Renewed {named(loan)}: due {when(due.at)}, was {when(was_due)}."
        shortened = " The loan is shortened because the card expires." if due.shortened_by_expiry else ""
        record(
            entry(
                action,
                loan,
                story + shortened + offline,
                overridden,
                self.now if offline else None,
                due_at=due.at,
                renewals=loan.renewals,
                **earlier,
            )
        )
        if was_due < to_the_minute(self.now):
            account = self.accounts[str(loan.patron_id), loan.library]
            account.overdue -= 1
            if not self.standing(loan).exempt_from_fines:
                amount = self.policy.late_fine(loan, was_due, self.now)
                charge_for_loan(loan, Charge.Kind.RENEWAL_FINE, amount, overdue_since=was_due)
                account.owed += amount


@operation
def renew_many(numbers: Sequence[int], object_to: Callable[[Loan], None] | None = None) -> list[Renewal]:
    """Each loan's outcome, in the order given. `object_to` may raise a refusal of the caller's own."""
    wanted = Loan.objects.filter(pk__in=numbers)
    patrons = lock_borrowers(wanted)
    stored = {loan.pk: loan for loan in wanted}
    loans = [stored[number] for number in dict.fromkeys(numbers) if number in stored]
    renewer = Renewer(loans, patrons)
    action = _ACTION_OF_CHANNEL.get(Channel(current_actor().channel), Action.BATCH_RENEWAL)
    outcomes, renewed_until = [], defaultdict[datetime, list[int]](list)
    for loan in loans:
        try:
            require_own(loan.library, loan)
            if object_to:
                object_to(loan)
            renewer.grant(loan, action)
        except Refused as refusal:
            outcomes.append(Renewal(loan, refusal.with_traceback(None)))
        else:
            outcomes.append(Renewal(loan))
            renewed_until[loan.due_at].append(loan.pk)
    for due_at, keys in renewed_until.items():
        Loan.objects.filter(pk__in=keys).update(
            due_at=due_at,
            renewals=F("renewals") + 1,
            renewed_at=renewer.now,
            letter_level=0,
            last_letter_on=None,
        )
    return outcomes


def renew(loan: Loan) -> Loan:
    """Extend a loan, or raise Refused with every reason that stands in the way."""
    (outcome,) = renew_many([loan.pk])
    if outcome.refusal:
        raise outcome.refusal
    return outcome.loan


def renew_all(patron: Patron) -> list[Renewal]:
    return renew_many(list(patron.loans.open().order_by("due_at", "pk").values_list("pk", flat=True)))


def renewal_outlook(patron: Patron, loans: Sequence[Loan]) -> list[Renewal]:
    """What renewing each of a patron's loans would meet. Changes nothing."""
    renewer, outlook = Renewer(loans, {patron.pk: patron}), []
    for loan in loans:
        try:
            blocks = renewer.examine(loan)[1]
            outlook.append(Renewal(loan, Refused(*blocks) if blocks else None))
        except Refused as refusal:
            outlook.append(Renewal(loan, refusal))
    return outlook
