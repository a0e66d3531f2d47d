from collections import Counter

from circulation.models import Action, Charge, Hold, Loan, PhotocopyRequest
from circulation.services.holds import cancel_hold
from circulation.services.logger import announce_loan, log, named
from gateway.models import EventType
from journal.actors import acting
from patrons.models import Patron

_TAKEN_OVER = "passed to this patron in a merge."


def move_transactions(stays: Patron, goes: Patron, moved: Counter[str]) -> None:
    loans, holds, charges = list(goes.loans.open()), list(goes.holds.open()), list(goes.charges.open())
    moved.update(
        {
            "Items on loan": len(loans),
            "Earlier loans": goes.loans.count() - len(loans),
            "Holds": len(holds),
            "Open charges": len(charges),
        }
    )
    for loan in loans:
        announce_loan(EventType.LOAN_DELETED, loan)
    for model in (Loan, Charge, Hold, PhotocopyRequest):
        model.objects.filter(patron=goes).update(patron=stays, user_library=stays.user_library)
    Loan.objects.filter(proxy=goes.pk).update(proxy=stays.pk)
    for subject in (*loans, *holds, *charges):
        subject.patron, subject.user_library = stays, stays.user_library
    for loan in loans:
        log(Action.LOAN_NOTE, loan, f"The loan of {named(loan)} {_TAKEN_OVER}")
        announce_loan(EventType.LOAN_CREATED, loan)
    for charge in charges:
        log(Action.CASH_NOTE, charge, f"The charge {_TAKEN_OVER}")
    for hold in holds:
        log(Action.HOLD_CHANGED, hold, f"The hold on {named(hold)} {_TAKEN_OVER}")
    _keep_one_hold_a_title(stays)


def _keep_one_hold_a_title(patron: Patron) -> None:
    seen = set()
    for hold in sorted(patron.holds.open().in_order(), key=lambda hold: not hold.is_set_aside):
        if (title := (hold.record_id, hold.description)) in seen:
            with acting(libraries=None):
                cancel_hold(hold, "The merged patron had two on this title.", tell=False)
        seen.add(title)
