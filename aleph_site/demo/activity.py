"""Ninety days in the demo library's life."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import timedelta
from random import Random

import time_machine
from django.db import transaction
from django.utils import timezone

from aleph_site.demo import setting
from catalog.models import Item
from catalog.services import change_item
from circulation import queues
from circulation.models import Charge, Hold, Loan, Transit
from circulation.services import cash, closures, copies, holds, loan_changes, photocopies, renewals, returns
from circulation.services.lending import lend
from common.refusals import Refused
from jobs import runs
from jobs.background import do_waiting_runs
from jobs.mail.sending import send_due_mail
from journal import counters
from journal.actors import WWW_OPAC, ActorFields, Channel, Override, acting
from opac.history import save_search
from patrons import blocks, services

DAYS = 90
_MARK = "demo"
_LATE_ARRIVALS = 12
_KIOSK = ActorFields(name=setting.TERMINAL, channel=Channel.SIP2, workstation="KIOSK")


def is_demo() -> bool:
    return bool(counters.read(_MARK).last)


@contextmanager
def _at_desk(sublibrary: str = "MAIN", name: str = "desk") -> Iterator[None]:
    """A refusal is just part of the day."""
    with (
        acting(name=name, channel=Channel.DESK, workstation=f"{sublibrary}-1", sublibrary=sublibrary),
        suppress(Refused),
    ):
        yield


@contextmanager
def _online() -> Iterator[None]:
    with acting(name=WWW_OPAC, channel=Channel.OPAC, address="192.0.2.10"), suppress(Refused):
        yield


def _run_jobs(*names: str) -> None:
    for name in names:
        with acting(name="Schedule"):
            for chunk in runs.plan_run(runs.start_run(name, dispatch=False).pk):
                runs.work_chunk(chunk)


class Town:
    def __init__(self) -> None:
        self.random = Random(309)
        setting.set_up_places()
        setting.set_up_policy()
        setting.set_up_staff()
        self.books = setting.read_books(self.random)
        with _at_desk(name="supervisor"):
            self.items = [
                item for book in self.books[_LATE_ARRIVALS:] for item in setting.shelve(book, self.random)
            ]
            setting.shelve_the_journal()
            self.patrons = setting.enrol_patrons(self.random)
        self.reader = self.patrons[0]

    def morning(self, day: int) -> None:
        _run_jobs(
            *(["expire-holds", "courtesy", "overdue"] if day % 2 else []),
            *{3: ["renew"], 6: ["recall"], 9: ["debt"]}.get(day % 15, []),
        )
        send_due_mail()
        for transit in Transit.objects.select_related("item"):
            with _at_desk(transit.destination):
                returns.receive(transit.item)
        for place in ("MAIN", "RIVER") if day < DAYS - 2 else ():
            for item in [
                *(one.item for one in queues.to_clear([place])),
                *(one.copy.item for one in queues.pull_list([place])),
            ]:
                with _at_desk(place):
                    returns.return_item(item)
        for hold in Hold.objects.filter(status=Hold.Status.READY).exclude(patron=self.reader).order_by("pk"):
            if hold.patron and hold.item and self.random.random() < 0.4:
                with _at_desk(hold.pickup):
                    lend(hold.patron, hold.item)

    def midday(self, day: int) -> None:
        for loan in Loan.objects.open().select_related("item").order_by("pk"):
            days_left, roll = (loan.due_at - timezone.now()).days, self.random.random()
            if loan.item and loan.pk % 41 and roll < (0.16 if days_left < 3 else 0.035):
                with _at_desk(self.random.choices([loan.sublibrary, "MAIN"], [4, 1])[0]):
                    returns.return_item(loan.item)
            elif days_left < 3 and roll > 0.9:
                with _online() if roll > 0.93 else _at_desk():
                    renewals.renew(loan)
            elif roll > 0.985 and loan.item:
                with _online():
                    patron = self.random.choice(self.patrons)
                    holds.place_hold(patron, loan.item)
        for charge in Charge.objects.open().exclude(patron=self.reader).order_by("pk"):
            if (roll := self.random.random()) < 0.12:
                with _at_desk(name="desk" if roll > 0.02 else "supervisor"):
                    cash.pay(charge, method="card" if roll > 0.08 else "cash") if roll > 0.02 else cash.waive(
                        charge, note="A first offence."
                    )

    def afternoon(self, day: int) -> None:
        for _ in range(self.random.randint(3, 11)):
            patron, item = self.random.choice(self.patrons[1:]), self.random.choice(self.items)
            at_kiosk = item.sublibrary_id == "MAIN" and self.random.random() < 0.25
            with (
                _at_desk(item.sublibrary_id),
                acting(**_KIOSK) if at_kiosk else nullcontext(),
            ):
                lend(patron, item)
        with _at_desk(name="supervisor"):
            self.incidents().get(day, lambda: None)()

    def _free_item(self, status: str = "01") -> Item:
        on_shelf = Item.objects.filter(
            status=status, sublibrary="MAIN", holds=None, process_status=None
        ).exclude(loans__in=Loan.objects.open())
        return self.random.choice(list(on_shelf.order_by("pk")))

    def _override(self) -> None:
        with acting(name="desk", override=Override("supervisor", "Needed overnight for a lecture.")):
            lend(self.patrons[5], self._free_item("03"))

    def _save_searches(self) -> None:
        with _online():
            save_search(self.reader, "WSU = war", name="For my essay")
            save_search(self.reader, "science fiction", adjacent=True)

    def _hold_for_reader(self) -> None:
        with _online():
            holds.place_hold(self.reader, item := self._free_item())
        returns.return_item(item)

    def _requests_from_the_shelf(self) -> None:
        for patron in self.patrons[10:14]:
            with _online():
                holds.place_hold(patron, self._free_item(), any_copy=True)

    def _close_the_branch(self) -> None:
        first = timezone.localdate() + timedelta(30)
        closures.enter_closure(first, first + timedelta(4), ["RIVER"], "New carpets")
        do_waiting_runs()

    def incidents(self) -> dict[int, Callable[[], object]]:
        people, reader = self.patrons, self.reader
        return {
            20: lambda: services.replace_card(people[7]),
            35: lambda: services.change_address(people[8], line_1="2 Make-Believe Road"),
            40: self._save_searches,
            45: lambda: cash.add_charge(reader, 150, "Replacement card"),
            50: lambda: loan_changes.claim_returned(
                Loan.objects.open().earliest("pk"), "Left in the book drop, they say."
            ),
            55: lambda: photocopies.supply_photocopy(
                photocopies.request_photocopy(people[3], self._free_item(), "10-24"), 15
            ),
            60: lambda: blocks.add_block(people[9], "02", "A letter came back."),
            **{day: lambda: lend(reader, self._free_item()) for day in (30, 66, 72, 78, 84)},
            75: lambda: [setting.shelve(book, self.random) for book in self.books[:_LATE_ARRIVALS]],
            70: lambda: copies.mark_damaged(self._free_item(), "Coffee on the cover."),
            71: lambda: copies.mark_not_found(self._free_item()),
            73: lambda: change_item(self._free_item(), process_status_id="RE"),
            80: self._close_the_branch,
            82: self._override,
            86: lambda: photocopies.request_photocopy(people[4], self._free_item(), "1-8"),
            87: self._hold_for_reader,
            88: lambda: returns.record_in_house_use(self._free_item()),
            89: self._requests_from_the_shelf,
        }


def build_demo(advance: Callable[[int], None], days: int = DAYS) -> None:
    """In one transaction, so that an interrupted build leaves nothing behind."""
    now = timezone.localtime()
    first = (now - timedelta(days)).replace(hour=0, minute=0)
    with transaction.atomic(), time_machine.travel(first.timestamp()) as clock:
        counters.take(_MARK)
        town = Town()
        for day in range(1, days + 1):
            # Today's share is squeezed into the hours that have passed.
            span = timedelta(days=1) if day < days else max(now - (first + timedelta(days)), timedelta(0))
            for share, part in ((0.37, town.morning), (0.5, town.midday), (0.65, town.afternoon)):
                clock.move_to((first + timedelta(day) + span * share).timestamp())
                part(day)
            advance(day)
    send_due_mail()
    _run_jobs("verify")
