"""Which library a rule or a copy belongs to. Whatever holds everywhere is the default library's."""

from django.conf import settings
from django.db.models import Model

from catalog.models import Item, ItemStatus, LocalStatus, ProcessStatus
from circulation.models import LetterTemplate, LoanRule, PickupRule
from common.db.rows import Row
from libraries.directory import directory
from libraries.models import CalendarDate, OpeningHours, Profile, Sublibrary
from patrons.models import PatronStatus

OWNED: dict[type[Model], str] = {
    Item: "The copy",
    **dict.fromkeys([LoanRule, PickupRule], "The rule"),
    LetterTemplate: "The letter",
    Sublibrary: "The sublibrary",
    Profile: "The site's name and look",
    **dict.fromkeys([OpeningHours, CalendarDate], "The calendar"),
    **dict.fromkeys([ItemStatus, ProcessStatus, LocalStatus, PatronStatus], "The status"),
}


def library_of_row(row: Row) -> str:
    place = row.get("sublibrary") or min(row.get("sublibraries", ()), default=None)
    return row.get("library") or (directory().library_of(place) if place else settings.DEFAULT_LIBRARY)
