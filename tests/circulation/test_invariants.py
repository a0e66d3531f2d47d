"""Random desk work, against a small model of what should follow."""

from datetime import timedelta

import time_machine
from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from circulation.models import Charge, Loan, Settlement
from patrons.models import LocalRecord
from tests import making
from tests.making import written

PATRONS, ITEMS = st.sampled_from(["A", "B"]), st.sampled_from(["X", "Y", "Z"])


class Desk(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.transaction, self.travel = transaction.atomic(), time_machine.travel(timezone.now())
        self.transaction.__enter__()
        self.clock, self.api = self.travel.start(), making.api_client("staff")
        for card in "AB":
            making.patron(id=card, expires_on=None)
        for barcode in "XYZ":
            making.item(barcode)
        LocalRecord.objects.update(cash_limit=10**9)
        self.loans, self.owed = {}, {"A": 0, "B": 0}

    def teardown(self):
        self.travel.stop()
        transaction.set_rollback(True)
        self.transaction.__exit__(None, None, None)

    def post(self, path, data, actions, events=(), method="post"):
        """No actions means a refusal."""
        with written() as log:
            response = getattr(self.api, method)(path, data)
        assert (response.status_code < 300, log.actions, log.event_types) == (
            bool(actions),
            actions,
            list(events),
        )
        return response

    def fine_so_far(self, loan):
        amount = 25 * max(0, (timezone.localdate() - loan["due"]).days)
        self.owed[loan["patron"]] += amount
        return ["51"] if amount else []

    @rule(days=st.sampled_from([1, 20, 31]))
    def wait(self, days):
        self.clock.shift(timedelta(days))

    @rule(patron=PATRONS, item=ITEMS)
    def lend(self, patron, item):
        is_free = item not in self.loans
        answer = self.post("loans/", {"patron": patron, "item": item}, ["01"] * is_free, ["LC"] * is_free)
        if is_free:
            self.loans[item] = {
                "patron": patron,
                "due": timezone.localdate() + timedelta(28),
                "renewals": 0,
                "number": answer.json()["number"],
            }

    @rule(item=ITEMS)
    def take_back(self, item):
        if loan := self.loans.pop(item, None):
            fine = self.fine_so_far(loan)
            self.post("returns/", {"item": item}, ["06" if fine else "03", *fine], ["LR"])
        else:
            self.post("returns/", {"item": item}, ["29"])

    @precondition(lambda self: self.loans)
    @rule(data=st.data())
    def renew(self, data):
        loan, due = (
            self.loans[data.draw(st.sampled_from(sorted(self.loans)))],
            timezone.localdate() + timedelta(28),
        )
        may = loan["renewals"] < 2 and due > loan["due"]
        self.post(f"loans/{loan['number']}/renew/", {}, ["11", *self.fine_so_far(loan)] if may else [])
        if may:
            loan.update(due=due, renewals=loan["renewals"] + 1)

    @precondition(lambda self: self.loans)
    @rule(data=st.data())
    def delete(self, data):
        loan = self.loans.pop(data.draw(st.sampled_from(sorted(self.loans))))
        self.post(f"loans/{loan['number']}/", None, ["05"], ["LD"], "delete")

    @rule(patron=PATRONS, amount=st.integers(1, 900))
    def charge(self, patron, amount):
        self.post(
            "charges/", {"patron": patron, "amount": f"{amount / 100:.2f}", "description": "Fee"}, ["51"]
        )
        self.owed[patron] += amount

    @precondition(lambda self: any(self.owed.values()))
    @rule(how=st.sampled_from([("pay", "53", "52"), ("waive", "55", "54")]), short_by=st.integers(-1, 2))
    def settle(self, how, short_by):
        charge = Charge.objects.open().earliest("pk")
        amount = max(1, charge.outstanding - short_by)
        actions = [] if short_by < 0 else [how[2] if amount == charge.outstanding else how[1]]
        self.post(f"charges/{charge.pk}/{how[0]}/", {"amount": f"{amount / 100:.2f}"}, actions)
        self.owed[charge.patron_id] -= amount * len(actions)

    @invariant()
    def the_open_loans_are_the_expected_ones(self):
        assert sorted(Loan.objects.open().values_list("barcode", "patron")) == sorted(
            (item, one["patron"]) for item, one in self.loans.items()
        )

    @invariant()
    def money_adds_up(self):
        for patron, owed in self.owed.items():
            charged = Charge.objects.filter(patron=patron).aggregate(total=Sum("amount", default=0))["total"]
            settled = Settlement.objects.filter(charge__patron=patron).aggregate(
                total=Sum("amount", default=0)
            )["total"]
            assert charged - settled == Charge.objects.filter(patron=patron).balance() == owed


def test_random_desk_work_keeps_the_invariants():
    run_state_machine_as_test(Desk, settings=settings(max_examples=10, stateful_step_count=30))
