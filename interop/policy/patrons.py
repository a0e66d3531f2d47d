"""Patron statuses, their names, and the defaults for new patrons: tab31 and the menu texts."""

from collections import defaultdict
from collections.abc import Collection

from django.utils import timezone

from circulation.models import LoanRule
from interop.policy.files import Line, Row, Tables, first_fitting, fits, fitting
from interop.policy.report import Place, Topic, sources
from interop.policy.storing import replace_rows
from libraries.models.places import EVERY_LIBRARY
from patrons.defaults import FIRST_STATUS_NAME
from patrons.models import PatronDefaults, PatronStatus

_ANY_OTHER = "??"  # A code that only ## fits.


def status_names(tables: Tables) -> dict[str, str]:
    def parse(line: Line) -> tuple[str, str] | None:
        return (line.cells[-1].upper(), line.cells[-2][:100]) if line.text(1) == "BOR-STATUS" else None

    names = tables.read("pc_tab_exp_field_extended", parse) + tables.read("pc_tab_exp_field", parse)
    return dict(names[::-1])


def read_defaults(places: Collection[str], tables: Tables) -> list[Row]:
    report = tables.report

    def parse(line: Line) -> Row | None:
        if not any(fits(line.text(1).upper(), place) for place in places):
            return None
        if not any(line.cells[1:15]):
            report.note(Topic.EMPTY, "It names no patron status.", line.place)
            return None
        masks = (line.mask(1, 5), line.checked(2, "[A-Z0-9#]{2}", "a patron status"))
        values: dict[str, object] = {
            "may_borrow": line.flag(3),
            "may_photocopy": line.flag(4),
            "exempt_from_limits": line.flag(3) and not line.flag(7),
            "may_request": line.flag(8),
            "may_renew": line.flag(9),
            "exempt_from_fines": line.flag(10),
            "cash_limit": line.number(15) or 0,
            "valid_months": 0,
        }
        if line.checked(12, "[A+]", "A or +") == "A":
            values["expires_on"] = day = line.day(14)
            if day < timezone.localdate() and line.flag(3):
                report.note(Topic.PASSED, f"New patrons would expire on {day}.", line.place)
        elif (unit := line.checked(13, "[DMY]?", "D, M or Y") or "D") == "D":
            values["valid_days"] = line.number(14, 32_000) or 0
        else:
            months = 12 if unit == "Y" else 1
            values["valid_months"] = min(1200, (line.number(14) or 0) * months)
        if line.flag(8) and line.text(6) == "Y":
            report.note(Topic.UNEXPRESSED, "A patron can have only one hold on a title.", line.place)
        if line.flag(8) and line.text(16) == "N":
            report.note(
                Topic.UNEXPRESSED, "Whoever may place holds may do so on copies on the shelf.", line.place
            )
        return Row(line.place, masks, values)

    rows = tables.read("tab31", parse)
    if rows:
        report.note(
            Topic.UNEXPRESSED,
            "Of tab31, columns 5, 11 and 17 to 23, such as the hold priority, are not used.",
        )
    return rows


def store_statuses(codes: Collection[str], names: dict[str, str], tables: Tables) -> None:
    """One that is here already keeps its name, unless that is only its code or our default."""
    known = PatronStatus.objects.in_bulk()
    new = [
        PatronStatus(code=code, name=names.get(code) or code) for code in sorted(codes) if code not in known
    ]
    PatronStatus.objects.bulk_create(new)
    tables.report.counts["statuses added"] += len(new)
    for code, status in known.items():
        if (name := names.get(code)) and status.name in (code, f"Status {code}", FIRST_STATUS_NAME):
            PatronStatus.objects.filter(pk=code).update(name=name)
        elif name and name != status.name:
            tables.report.note(
                Topic.ASSUMED, f"Patron status {code} stays “{status.name}”, and not “{name}”."
            )


def _others_imported(places: Collection[str]) -> bool:
    rules = LoanRule.objects.exclude(source="")
    return PatronDefaults.objects.exclude(source="").exclude(place__in=places).exists() or any(
        rule.conditions[0].isdisjoint(places) for rule in rules
    )


def store_defaults(places: Collection[str], rows: list[Row], tables: Tables) -> None:
    codes, wanted = [*PatronStatus.objects.values_list("pk", flat=True), _ANY_OTHER], []
    stored = PatronDefaults.objects.filter(place__in=places)
    kept = {*stored.filter(source="").values_list("place", flat=True)}
    for place in sorted(kept):
        tables.report.note(
            Topic.ASSUMED, f"{place} has defaults for new patrons that staff entered, and keeps them."
        )
    if EVERY_LIBRARY not in kept and stored.filter(place=EVERY_LIBRARY) and _others_imported(places):
        kept.add(EVERY_LIBRARY)
        tables.report.note(
            Topic.ASSUMED,
            f"{EVERY_LIBRARY}'s defaults for new patrons hold for several libraries, and stay as they are.",
        )
    for place in sorted(set(places) - kept):
        alike: dict[tuple, list[tuple[str, Place]]] = defaultdict(list)
        own = fitting(rows, place)
        for code in codes:
            if row := first_fitting(own, None, code):
                alike[tuple(row.values.items())].append((code, row.place))
        for values, members in alike.items():
            statuses = [code for code, _ in members]
            source = sources(line for _, line in members)
            listed = [] if _ANY_OTHER in statuses else statuses
            wanted.append(PatronDefaults(place=place, statuses=listed, source=source, **dict(values)))
    replace_rows(stored.exclude(place__in=kept), wanted, tables.report)
