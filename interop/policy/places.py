"""Sublibraries, their opening hours and their collections: tab_sub_library, tab17 and tab40."""

from dataclasses import dataclass
from datetime import date, time, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.models import Collection
from interop.policy.files import Line, Row, Tables, Unreadable, first_fitting, fits, fitting
from interop.policy.report import Place, Topic
from interop.policy.storing import replace_rows
from libraries.directory import directory
from libraries.models import CalendarDate, Library, OpeningHours, Sublibrary
from libraries.models.places import EVERY_LIBRARY

Hours = tuple[time, time] | None

_LEAP_YEAR, _YEARS_AHEAD = 2000, 5


@dataclass(frozen=True)
class Branch:
    place: Place
    code: str
    name: str
    holds_items: bool
    groups: dict[str, str]  # By table.
    patron_records: list[str]


def read_branches(tables: Tables, library: str) -> dict[str, Branch]:
    """Those that hold items, and pickup points and reading rooms. Of a repeated code, the first line counts."""
    seen: set[str] = set()

    def parse(line: Line) -> Branch | None:
        is_repeated = line.text(1) in seen
        seen.add(line.text(1))
        if is_repeated or line.text(3).upper() != library or line.checked(2, "[1-9]", "a type") not in "134":
            return None
        groups = {
            table: line.text(column).upper() for column, table in enumerate(("tab15", "tab16", "tab17"), 6)
        }
        records = [line.code(column) for column in range(9, 14) if line.text(column)]
        return Branch(
            line.place, line.code(1), line.text(5) or line.code(1), line.text(2) != "3", groups, records
        )

    if not (branches := tables.read("tab_sub_library", parse)):
        raise ValidationError(f"tab_sub_library has no sublibrary of {library}. Check --library.")
    return {branch.code: branch for branch in branches}


def store_branches(branches: dict[str, Branch], library: str, tables: Tables) -> None:
    report, places = tables.report, directory()
    if library not in places.libraries:
        Library.objects.create(code=library, name=library)
    elif library not in places.administrative:
        raise ValidationError(f"{library} is not an administrative library.")
    for code, branch in branches.items():
        stored = Sublibrary.objects.filter(pk=code).first() or Sublibrary(code=code, library_id=library)
        if stored.library_id != library:
            raise ValidationError(
                f"The sublibrary {code} is already here, and belongs to {stored.library_id}."
            )
        report.counts["sublibraries added"] += code not in places.sublibraries
        is_usual = branch.patron_records == [code, library, EVERY_LIBRARY]
        stored.name, stored.patron_records = branch.name, [] if is_usual else branch.patron_records
        stored.own_rules_only = stored.own_rules_only or "tab16" in tables
        stored.save()
        if branch.holds_items and not branch.patron_records:
            report.note(
                Topic.UNEXPRESSED, "A sublibrary that lists no patron record still lends.", branch.place
            )


def _clock(minutes: int) -> time:
    return time(*divmod(min(minutes, 1439), 60))


def _opening(line: Line, tables: Tables) -> Row:
    days = line.checked(2, "[0-9#]{8}", "a date, with or without #")
    weekday = line.checked(3, "0[0-6]|##|", "a weekday from 00 to 06") or "##"
    hours = None
    if line.checked(4, "[OC]", "O or C") == "O":
        opens, closes = line.minutes(5), line.minutes(6)
        if opens >= min(closes, 1439):
            raise Unreadable("The hours end before they begin.")
        if closes > 1440:
            tables.report.note(Topic.UNEXPRESSED, "Hours past midnight: the day ends at 23:59.", line.place)
        hours = _clock(opens), _clock(closes)
    return Row(line.place, (line.mask(1, 5), days, weekday), {"hours": hours})


def _days_of(year: int) -> list[date]:
    return [day for count in range(366) if (day := date(year, 1, 1) + timedelta(count)).year == year]


def _calendar(rows: list[Row]) -> tuple[list[Hours], dict[tuple[date, bool], Hours]]:
    """The week, and the yearly and single dates that depart from it. A day that no row covers is closed."""

    def hours_on(days: str, weekday: int) -> Hours:
        row = first_fitting(rows, None, days, f"{(weekday + 1) % 7:02}")
        return row.values["hours"] if row else None

    weekly, special = (
        [hours_on("????????", weekday) for weekday in range(7)],
        dict[tuple[date, bool], Hours](),
    )
    for day in _days_of(_LEAP_YEAR):
        all_week = [hours_on(f"????{day:%m%d}", weekday) for weekday in range(7)]
        if all_week != weekly and len(set(all_week)) == 1:
            special[day, True] = all_week[0]
    this_year = timezone.localdate().year
    named = {year for year in range(1970, 2200) for row in rows if row.masks[1][:4] == str(year)}
    for year in sorted({*named, *range(this_year, this_year + _YEARS_AHEAD + 1)}):
        for day in _days_of(year):
            usual = special.get((day.replace(year=_LEAP_YEAR), True), weekly[day.weekday()])
            if (hours := hours_on(f"{day:%Y%m%d}", day.weekday())) != usual:
                special[day, False] = hours
    return weekly, special


def store_hours(branches: dict[str, Branch], tables: Tables) -> None:
    report, groups = tables.report, {one.groups["tab17"] for one in branches.values()} - {""}
    rows = tables.read(
        "tab17",
        lambda line: _opening(line, tables) if any(fits(line.text(1), one) for one in groups) else None,
    )
    for row in rows:
        if row.masks[1][:4] == "####" != row.masks[1][4:] and row.masks[2] != "##":
            sentence = f"A weekday within part of every year is entered for {_YEARS_AHEAD} years ahead only."
            report.note(Topic.UNEXPRESSED, sentence, row.place)
    for code, branch in branches.items():
        hours, dates = (model.objects.filter(sublibrary=code) for model in (OpeningHours, CalendarDate))
        if own := branch.groups["tab17"] and fitting(rows, branch.groups["tab17"]):
            weekly, special = _calendar(own)
            wanted = [
                CalendarDate(
                    sublibrary_id=code, date=day, yearly=yearly, opens=at and at[0], closes=at and at[1]
                )
                for (day, yearly), at in special.items()
            ]
            replace_rows(dates, wanted, report, ignoring=("note",))
        elif branch.holds_items and not hours.exists():
            weekly = [(time(0), time(23, 59))] * 7
            sentence = "With no hours in tab17, a sublibrary is open all day. Enter its hours under Branches and hours."
            report.note(Topic.ASSUMED, sentence, branch.place)
        else:
            continue
        days = [
            OpeningHours(sublibrary_id=code, weekday=day, opens=at[0], closes=at[1])
            for day, at in enumerate(weekly)
            if at
        ]
        replace_rows(hours, days, report)


def store_collections(branches: dict[str, Branch], tables: Tables) -> None:
    def parse(line: Line) -> Row:
        row = Row(
            line.place, (line.mask(2, 5), line.checked(1, r"\S{1,5}", "a code")), {"name": line.text(4)[:80]}
        )
        if not any(fits(row.masks[0], code) for code in branches):
            tables.report.note(Topic.ASSUMED, "Collections of other sublibraries are left out.", line.place)
        return row

    rows = tables.read("tab40", parse)
    names = {
        (code, row.masks[1]): row.values["name"] or row.masks[1]
        for code, branch in branches.items()
        for row in fitting(rows, code)[::-1]
        if branch.holds_items
    }
    wanted = [Collection(sublibrary_id=place, code=code, name=name) for (place, code), name in names.items()]
    named = Collection.objects.filter(sublibrary__in=branches, code__in={code for _, code in names})
    replace_rows(named, wanted, tables.report)
