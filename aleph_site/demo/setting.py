"""The demo's places, people and books."""

import csv
import re
from datetime import date, time, timedelta
from pathlib import Path
from random import Random

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group
from django.utils import timezone

from catalog.marc.record import DEFAULT_LEADER, Field, Marc
from catalog.models import Base, Collection, Holdings, Item, ItemStatus
from catalog.services import add_item, save_record
from circulation.models import LoanRule, PickupRule
from circulation.rules.terms import Adjustment
from common.text import fold
from interop.models import Terminal
from libraries.groups import GROUPS
from libraries.models import CalendarDate, Library, OpeningHours, Profile, Staff, Sublibrary
from patrons import services
from patrons.duplicates import AWAITING_CHECK
from patrons.identifiers.verifications import quick_hash
from patrons.models import EVERY_LIBRARY, Identifier, Patron, PatronDefaults, PatronStatus

PASSWORD = "demo-library"
PIN = "1234"
STAFF = dict(zip(("desk", "supervisor", "auditor", "admin"), GROUPS, strict=True))
TERMINAL = "kiosk"

_FORENAMES = ("Ada", "Björn", "Chloé", "Dario", "Esra", "Farid", "Greta", "Hiro", "Inês", "Jiří")
_SURNAMES = ("Example", "Mustermann", "Placeholder", "Přiklad")
_ARTICLE = re.compile("(The|A|Der|Die|Das|Le|La|Les|El|Il|Het) |L'")


def set_up_places() -> None:
    Library.objects.filter(pk=settings.DEFAULT_LIBRARY).update(name="Demo Library", self_registration=True)
    Profile.objects.create(
        name="Demo Library",
        address="1 Imaginary Square, Nowhereton",
        phone="555 0100",
        email="library@example.org",
        notice="This library and its patrons are made up.",
        notice_de="Diese Bibliothek und ihre Lesenden sind erfunden.",
    )
    branch = Sublibrary.objects.create(
        code="RIVER", name="Riverside Branch", library_id=settings.DEFAULT_LIBRARY
    )
    OpeningHours.objects.bulk_create(
        OpeningHours(sublibrary=branch, weekday=day, opens=time(10), closes=time(18)) for day in range(5)
    )
    CalendarDate.objects.create(sublibrary=branch, date=date(2000, 12, 25), yearly=True, note="Christmas Day")
    for code, name in (("OPEN", "Open shelves"), ("STACK", "Closed stacks")):
        Collection.objects.create(code=code, name=name)
    Base.objects.create(code="GERMAN", name="Deutschsprachige Bücher", library_id="LIB01", filter="WLN = ger")


def set_up_policy() -> None:
    short = ItemStatus.objects.create(code="02", name="Short loan")
    ItemStatus.objects.create(code="03", name="Reference only", loanable=False, requestable=False)
    PatronStatus.objects.create(code="02", name="Student", loan_limit=20)
    LoanRule.objects.update(last_letter_declares_lost=True)
    LoanRule.objects.create(
        name="Short loan",
        item_status=short,
        period=7,
        renewal_limit=1,
        fine_rate=50,
        grace_minutes=1440,
        guaranteed_days=7,
        hold_limit=5,
        waiting_period=3,
    )
    ItemStatus.objects.create(code="04", name="Day loan")
    LoanRule.objects.create(
        name="Day loan",
        item_statuses=["04"],
        sublibraries=["MAIN", "RIVER"],
        period=0,
        adjustment=Adjustment.CLOSING,
        renewal_limit=0,
        fine_rate=20,
        fine_unit="hours",
        fines_open_hours_only=True,
    )
    PickupRule.objects.create(sublibraries=["RIVER"], item_statuses=["04"], places=["RIVER"])
    PatronDefaults.objects.create(place=EVERY_LIBRARY, statuses=["02"], cash_limit=2000, valid_months=6)


def set_up_staff() -> None:
    password = make_password(PASSWORD)
    for username, group in STAFF.items():
        member = Staff.objects.create(
            username=username,
            password=password,
            is_staff=True,
            is_superuser=username == "admin",
            sublibrary_id="MAIN",
        )
        member.groups.add(Group.objects.get(name=group))
        member.libraries.add(settings.DEFAULT_LIBRARY)
    Terminal.objects.create(login=TERMINAL, password=password, sublibrary_id="MAIN")


def _marc(book: dict[str, str]) -> Marc:
    article = _ARTICLE.match(book["title"])
    return Marc(
        DEFAULT_LEADER,
        [
            ["008", f"{'s' + book['year']:>11}{book['language']:>27} d"],
            ["100", "1 ", [["a", book["author"]]]],
            ["245", f"1{article.end() if article else 0}", [["a", book["title"]]]],
            ["264", " 1", [["c", book["year"]]]],
            ["650", " 4", [["a", book["subject"]]]],
        ],
    )


def read_books(random: Random) -> list[dict[str, str]]:
    with Path(__file__).with_name("books.tsv").open(encoding="utf-8") as file:
        books = list(csv.DictReader(file, delimiter="\t"))
    random.shuffle(books)
    return books


def shelve(book: dict[str, str], random: Random) -> list[Item]:
    record = save_record(_marc(book))
    places = random.choice([["MAIN"], ["MAIN"], ["MAIN", "MAIN"], ["MAIN", "RIVER"], ["RIVER"]])
    call_number = f"{book['language'].upper()} {fold(book['author'])[:3].upper()}"
    return [
        add_item(
            record,
            f"I{record.pk:03}{copy}",
            place,
            random.choices(["01", "02", "03"], [88, 10, 2])[0],
            call_number=call_number,
            collection="STACK" if record.pk % 5 == 0 else "OPEN",
        )
        for copy, place in enumerate(places, 1)
    ]


def shelve_the_journal() -> None:
    """One full record, with volumes, holdings and a link."""
    fields: list[Field] = [
        ["008", f"{'c19909999':>15}{'eng':>23} d"],
        ["110", "2 ", [["a", "Nowhereton Historical Society"]]],
        ["245", "14", [["a", "The Nowhereton yearbook :"], ["b", "local history & lore"]]],
        ["264", " 1", [["a", "Nowhereton :"], ["b", "Make-Believe Press,"], ["c", "1990-"]]],
        ["490", "0 ", [["a", "Imaginary papers"]]],
        ["500", "  ", [["a", "Made up for this demo."]]],
        ["650", " 4", [["a", "Local history"], ["z", "Nowhereton"], ["v", "Periodicals"]]],
        ["856", "41", [["u", "https://example.org/yearbook"], ["y", "Read the latest volume"]]],
    ]
    record = save_record(Marc(f"{DEFAULT_LEADER[:7]}s{DEFAULT_LEADER[8:]}", fields))
    Holdings.objects.create(
        record=record,
        control_number="1",
        leader=f"{DEFAULT_LEADER[:6]}y{DEFAULT_LEADER[7:]}",
        fields=[
            ["852", "  ", [["b", "RIVER"], ["h", "PER NOW"]]],
            ["866", " 0", [["a", "v.1-10 (1990-1999)"]]],
        ],
    )
    for volume in (1, 2, 10):
        add_item(
            record,
            f"J{volume:03}",
            "RIVER",
            "04",
            call_number="PER NOW",
            collection="STACK",
            description=f"v.{volume}",
        )


def _register_a_double(patron: Patron) -> None:
    """As the OPAC does for a name that it knows, so that one card waits for staff."""
    double = services.create_patron(patron.name)
    services.change(double, block_1_code="01", block_1_note=AWAITING_CHECK)
    services.add_address(double, email="new.address@example.org")


def enrol_patrons(random: Random) -> list[Patron]:
    patrons = []
    for number, (surname, forename) in enumerate((last, first) for last in _SURNAMES for first in _FORENAMES):
        patron = services.create_patron(
            f"{surname}, {forename}",
            status="02" if number % 4 == 3 else "01",
            language="de" if surname == "Mustermann" else "en",
            home_library="RIVER" if number % 5 == 4 else "MAIN",
            expires_on=timezone.localdate() + timedelta(80 if number == 17 else random.randint(200, 500)),
        )
        email = "" if number % 13 == 12 else fold(f"{forename}.{surname}@example.org")
        services.add_address(patron, email=email, line_1=f"{number + 1} Imaginary Lane", line_3="Nowhereton")
        patrons.append(patron)
    _register_a_double(patrons[6])
    Identifier.objects.update(verification=quick_hash(PIN))
    patrons[-1] = services.change(patrons[-1], sponsor=patrons[1])
    return patrons
