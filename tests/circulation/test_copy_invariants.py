"""Random work on copies and holds. After each step, what staff and patrons are told must hold together."""

import re
from datetime import timedelta

import hypothesis
import time_machine
from django.db import transaction
from django.test import Client
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from catalog.models import Item, ItemStatus
from circulation.models import Hold, Loan
from patrons.models import LocalRecord
from tests import making
from tests.making import undone
from tests.protocols.kiosk import Kiosk

PATRONS, PLACES = st.sampled_from("ABC"), st.sampled_from(["MAIN", "WEST"])
ANY = st.integers(0, 11)
# How each channel says each state: the OPAC's badge, X-Services' due date, DLF's status and SIP2's code.
SAID = {
    "available": ("Available", "On Shelf", "On Shelf", "03"),
    "library_use": ("Reference", "On Shelf", "On Shelf", "03"),
    "on_loan": ("Due .*", "[0-9/]+", "[0-9/]+", "04|07"),
    "on_hold": ("On the hold shelf", "On the hold shelf", "On Hold", "08"),
    "in_transit": ("In transit", "In transit", "In transit", "10"),
    "missing": ("Missing", "Missing", "Missing", "11|12|13"),
    "unavailable": (*["Damaged|In repair"] * 3, "06"),
}


def pick(rows, index):
    rows = list(rows.order_by("pk"))
    return rows[index % len(rows)] if rows else None


def could_fill(hold, item):
    """Worked out from the stored columns alone."""
    today = timezone.localdate()
    is_asleep = hold.suspended and (hold.suspended_until is None or hold.suspended_until >= today)
    is_wanted = not is_asleep and (hold.wanted_until is None or hold.wanted_until >= today)
    is_alike = (hold.record_id, hold.description) == (item.record_id, item.description)
    goes_out = item.status_id == "01" and item.process_status_id is None
    return is_wanted and goes_out and (is_alike if hold.any_copy else hold.item_id == item.pk)


class Shelves(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.transaction, self.travel = transaction.atomic(), time_machine.travel(timezone.now())
        self.transaction.__enter__()
        self.clock, self.api = self.travel.start(), making.api_client("staff")
        making.open_every_day(making.branch().pk)
        ItemStatus.objects.create(code="03", name="Reference", loanable=False)
        making.run("create_terminal", "kiosk", "--password", "pw")
        self.kiosk, self.records, self.labels = Kiosk(), [making.record(), making.record()], 0
        for card in "ABC":
            making.patron(id=card, expires_on=None)
        LocalRecord.objects.update(cash_limit=10**9)
        for place in ("MAIN", "MAIN", "WEST"):
            making.item(of=self.records[0], sublibrary=place)
        for card, any_copy in (("A", True), ("B", False)):
            self.place_hold(card, 0, any_copy, "MAIN", None)

    def teardown(self):
        self.travel.stop()
        transaction.set_rollback(True)
        self.transaction.__exit__(None, None, None)

    def send(self, path, data=None, method="post"):
        response = getattr(self.api, method)(path, data)
        assert response.status_code in (200, 201, 204, 400, 409), response.content
        return response

    def barcode(self, index):
        return pick(Item.objects.all(), index).barcode

    @rule(days=st.sampled_from([1, 9]), job=st.sampled_from(["expire-holds", "recall"]))
    def wait(self, days, job):
        self.clock.shift(timedelta(days))
        making.run("run_job", job)

    @rule(patron=PATRONS, item=ANY, override=st.booleans())
    def lend(self, patron, item, override):
        self.send("loans/", {"patron": patron, "item": self.barcode(item), "override": override})

    @rule(patron=PATRONS, item=ANY, any_copy=st.booleans(), pickup=PLACES, days=st.none() | st.just(2))
    def place_hold(self, patron, item, any_copy, pickup, days):
        until = {"wanted_until": timezone.localdate() + timedelta(days)} if days else {}
        self.send(
            "holds/",
            {"patron": patron, "item": self.barcode(item), "any_copy": any_copy, "pickup": pickup, **until},
        )

    @rule(items=st.lists(ANY, min_size=1, max_size=3), place=PLACES)
    def scan(self, items, place):
        for barcode in map(self.barcode, items):
            if not self.api.ok("returns/", {"item": barcode, "sublibrary": place})["hold"]:
                item = Item.objects.get(barcode=barcode)
                assert [one for one in Hold.objects.filter(status="waiting") if could_fill(one, item)] == []

    @rule(
        item=ANY,
        change=st.sampled_from(["barcode", "record", "description", "sublibrary", "status"]),
        second=st.booleans(),
    )
    def edit(self, item, change, second):
        self.labels += 1
        values = {
            "barcode": [f"N{self.labels}"] * 2,
            "record": [record.pk for record in self.records],
            "description": ["", "v. 2"],
            "sublibrary": ["MAIN", "WEST"],
            "status": ["01", "03"],
        }
        self.send(f"items/{self.barcode(item)}/", {change: values[change][second]}, "patch")

    @rule(item=ANY, status=st.sampled_from(["", "", "MI", "DA", "RE", "WD"]))
    def set_process_status(self, item, status):
        self.send(f"items/{self.barcode(item)}/", {"process_status": status}, "patch")

    @rule(item=ANY)
    def replace(self, item):
        making.item(of=self.records[0])
        self.send(f"items/{self.barcode(item)}/", method="delete")

    @rule(
        loan=ANY,
        steps=st.lists(
            st.sampled_from(["lost", "lost", "write-off", "found", "claim-returned", "renew"]),
            min_size=1,
            max_size=2,
        ),
    )
    def change_loan(self, loan, steps):
        for step in steps if (chosen := pick(Loan.objects.open(), loan)) else ():
            self.send(f"loans/{chosen.pk}/{step}/")

    @rule(hold=ANY, step=st.sampled_from(["suspend", "resume", "cancel", "move"]))
    def change_hold(self, hold, step):
        if chosen := pick(Hold.objects.open(), hold):
            self.send(f"holds/{chosen.pk}/{step}/", {"place": 1} if step == "move" else {})

    @rule(start=st.integers(0, 7), place=PLACES)
    def close(self, start, place):
        first = timezone.localdate() + timedelta(start)
        self.api.ok(
            "closures/", {"first_day": first, "last_day": first + timedelta(4), "sublibraries": [place]}
        )
        making.finish_runs()

    @invariant()
    def a_ready_holds_patron_can_borrow_that_copy(self):
        for hold in Hold.objects.filter(status="ready"):
            with undone():
                self.api.ok("loans/", {"patron": hold.patron_id, "item": hold.barcode})

    @invariant()
    def open_loans_and_holds_agree_with_their_copies(self):
        for one in [*Loan.objects.open(), *Hold.objects.open()]:
            assert (
                one.barcode == one.item.barcode
                and getattr(one, "record_id", one.item.record_id) == one.item.record_id
            )

    @invariant()
    def all_channels_agree_on_each_copy(self):
        for number in set(Item.objects.values_list("record", flat=True)):
            copies = self.api.read(f"records/{number}/copies/")["copies"]
            pages = {
                f"/record/{number}/": r'<span class="badge \w+">(.*?)<',
                f"/X?op=circ-status&sys_no={number}": "<due-date>(.*?)<",
                f"/rest-dlf/record/LIB01{number:09}/items?view=full": "<status>(.*?)[;<]",
            }
            said = [re.findall(pattern, Client().get(page).text) for page, pattern in pages.items()]
            said.append([self.kiosk.item_information(one["barcode"])[2:4] for one in copies])
            for one, *words in zip(copies, *said, strict=True):
                assert all(map(re.fullmatch, SAID[one["state"]], words)), (one, words)


def test_random_work_on_copies_and_holds_keeps_the_invariants(settings):
    settings.X_ALLOWED_ADDRESSES = settings.DLF_ALLOWED_ADDRESSES = ["127.0.0.1/32"]
    run_state_machine_as_test(Shelves, settings=hypothesis.settings(max_examples=3, stateful_step_count=25))
