"""The libraries, sublibraries and calendars, as every operation reads them."""

from dataclasses import dataclass

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from libraries.calendars import Calendar, Hours
from libraries.models import CalendarDate, Closure, Library, OpeningHours, Sublibrary
from libraries.models.configuration import cached_configuration
from libraries.models.places import EVERY_LIBRARY
from libraries.reach import LibraryReach


@dataclass(frozen=True)
class Directory:
    libraries: dict[str, Library]
    sublibraries: dict[str, Sublibrary]
    calendars: dict[str, Calendar]

    @property
    def administrative(self) -> dict[str, Library]:
        return {code: one for code, one in self.libraries.items() if one.kind == Library.Kind.ADMINISTRATIVE}

    def library_of(self, code: str) -> str:
        """The administrative library of a sublibrary; any other code falls back on the default one."""
        if code in self.sublibraries:
            return self.sublibraries[code].library_id
        return code if code in self.libraries else settings.DEFAULT_LIBRARY

    def record_places(self, sublibrary: str, library: str = "") -> list[str]:
        """Whose local record of a patron counts there, in order."""
        place = self.sublibraries.get(sublibrary)
        return (place and place.patron_records) or [
            sublibrary,
            library or self.library_of(sublibrary),
            EVERY_LIBRARY,
        ]

    def has_own_rules_only(self, sublibrary: str) -> bool:
        return sublibrary in self.sublibraries and self.sublibraries[sublibrary].own_rules_only

    def name_of(self, code: str) -> str:
        place = self.sublibraries.get(code) or self.libraries.get(code)
        return place.name if place else code

    def calendar(self, sublibrary: str) -> Calendar:
        return self.calendars.get(sublibrary) or Calendar()

    def within_reach(self, reach: LibraryReach) -> dict[str, Sublibrary]:
        return {code: one for code, one in self.sublibraries.items() if reach.sees(one.library_id)}

    def known_sublibrary(self, code: str, field: str = "sublibrary") -> Sublibrary:
        if (code := code.strip().upper()) not in self.sublibraries:
            raise ValidationError({field: _("There is no sublibrary “%(code)s”.") % {"code": code}})
        return self.sublibraries[code]


def _hours(row: OpeningHours | CalendarDate) -> Hours:
    return [f"{row.opens:%H:%M}", f"{row.closes:%H:%M}"] if row.opens is not None else None


@cached_configuration
def directory() -> Directory:
    sublibraries = Sublibrary.objects.in_bulk()
    calendars = {code: Calendar() for code in sublibraries}
    for hours in OpeningHours.objects.filter(sublibrary__in=list(calendars)):
        calendars[hours.sublibrary_id].weekly[hours.weekday] = _hours(hours)
    for special in CalendarDate.objects.filter(sublibrary__in=list(calendars)):
        calendar, name = calendars[special.sublibrary_id], special.date.isoformat()
        if special.yearly:
            calendar.yearly[name[5:]] = _hours(special)
        else:
            calendar.single[name] = _hours(special)
    for closure in Closure.objects.order_by("first_day", "pk"):
        for code in set(closure.sublibraries) & set(calendars):
            calendars[code].closures.append([closure.first_day.isoformat(), closure.last_day.isoformat()])
    return Directory(Library.objects.in_bulk(), sublibraries, calendars)


def sublibrary_choices() -> list[tuple[str, str]]:
    return [(code, sublibrary.name) for code, sublibrary in directory().sublibraries.items()]


def any_sublibrary() -> list[tuple[str, str]]:
    return [("", "Any"), *sublibrary_choices()]


def library_choices() -> list[tuple[str, str]]:
    return [(code, str(library)) for code, library in directory().administrative.items()]
