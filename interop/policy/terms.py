"""Lines of tab16, tab18 and tab32 as the values of a loan rule."""

from collections.abc import Collection
from datetime import time
from typing import Any

from django.utils import timezone

from circulation.rules.terms import Adjustment
from interop.policy.files import Line, Row, Tables, Unreadable, first_fitting, fits, fitting
from interop.policy.report import Place, Report, Topic

Values = dict[str, Any]

# What a rule has where the tables are silent: none of our own letters and fees.
NOTHING_INVENTED = {
    "overdue_letter_days": "",
    "replacement_fee": 0,
    "handling_fee": 0,
    "photocopy_page_fee": 0,
}
_ADJUSTMENTS = {"0": Adjustment.CLOSING, "1": Adjustment.EARLIER, "3": Adjustment.OPENING}
# Each method's unit, and whether only open time counts.
_METHODS = {
    **dict.fromkeys("A", ("minutes", True)),
    **dict.fromkeys("1C", ("hours", True)),
    **dict.fromkeys("2DR", ("days", True)),
    **dict.fromkeys("B", ("minutes", False)),
    **dict.fromkeys("3E", ("hours", False)),
    **dict.fromkeys("4789", ("days", False)),
}
_INSTEAD = {
    "CDE7": "A separate fine for a late recall is not charged.",
    "R": "Fine method R: the first day costs what the others do.",
    "FYZ": "Fine methods F, Y and Z bring no fine.",
    "5689": "A late return brings no ban on borrowing.",
}
_NO_FINE = {"fine_rate": 0}
_UNLIMITED = 999
_FEES = {"0040": "handling_fee", "0041": "replacement_fee"}


def _period(line: Line, days: int, hours: int, report: Report) -> Values:
    """From two pairs of columns, each a sign and a value."""
    values: Values = {"period": 0, "fixed_date": None, "due_time": time(23, 59), "added_minutes": None}
    if line.checked(days, "[A+]", "A or +") == "A":
        values["fixed_date"] = day = line.day(days + 1)
        if day < timezone.localdate():
            report.note(Topic.PASSED, f"Loans would be due on {day}, so they are refused.", line.place)
    else:
        values["period"] = line.number(days + 1, 3650) or 0
    is_clock, minutes = line.checked(hours, "[A+]", "A or +") == "A", line.minutes(hours + 1)
    if not is_clock or not (minutes or values["period"] or values["fixed_date"]):
        values["added_minutes"] = minutes
    elif minutes > 1440:
        raise Unreadable(f"Column {hours + 1} is not a time of day.")
    else:
        values["due_time"] = time(*divmod(min(minutes, 1439), 60))
    return values


def _dates(line: Line, report: Report) -> Values:
    values = _period(line, 5, 8, report)
    values["adjustment"] = _ADJUSTMENTS.get(line.text(27), Adjustment.SAME_TIME).value
    if line.text(15):
        values |= {f"waiting_{name}": value for name, value in _period(line, 15, 17, report).items()}
        values["waiting_holds"] = line.number(28) or 1
    return values


def _fine(line: Line, report: Report) -> Values:
    method, rate = line.checked(14, "[0-9A-FRYZ]?", "a fine method"), line.number(11) or 0
    for methods, instead in _INSTEAD.items():
        if method and method in methods:
            report.note(Topic.UNEXPRESSED, instead, line.place)
    if method not in _METHODS:
        return dict(_NO_FINE)
    unit, only_open = _METHODS[method]
    per_day = {"days": 1, "hours": 24, "minutes": 1440}[unit]
    return {
        **(
            {"fine_rate": rate, "fine_rate_covers": "days"}
            if rate % per_day
            else {"fine_rate": rate // per_day}
        ),
        "fine_unit": unit,
        "fines_closed_days": not only_open,
        "fines_open_hours_only": only_open and unit != "days",
        "fine_cap": line.money(23) or None,
        "fine_minimum": line.money(24),
        "fine_addition": line.money(25),
    }


def _limit(line: Line, column: int) -> int | None:
    return None if (limit := line.number(column)) == _UNLIMITED else limit


def read_terms(groups: Collection[str], totals: Collection[str], tables: Tables) -> list[Row]:
    report = tables.report

    def parse(line: Line) -> Row | None:
        if not any(fits(line.text(1).upper(), group) for group in groups):
            return None
        if line.text(2) in totals:
            if _limit(line, 12) is not None or _limit(line, 13) is not None:
                report.note(
                    Topic.UNEXPRESSED, "A limit over all item statuses (98, 99) is not applied.", line.place
                )
            return None
        status = "[A-Z0-9#]{2}"
        masks = (
            line.mask(1, 5),
            line.checked(2, status, "a status"),
            line.mask(3),
            line.checked(4, status, "a status"),
        )
        renewals = line.number(21)
        others = {
            "grace_minutes": (line.number(7) or 0) * 1440 + line.minutes(10),
            "loan_limit": _limit(line, 12),
            "hold_limit": _limit(line, 13),
            "recall_days": line.number(19) or 0,
            "guaranteed_days": line.number(20) or 0,
            "renewal_limit": None if renewals is None or renewals > 9 else renewals,
        }
        row = Row(
            line.place, masks, {"dates": _dates(line, report), "fine": _fine(line, report), "others": others}
        )
        if line.text(22)[1:].strip("0"):
            report.note(Topic.UNEXPRESSED, "A longest total loan does not stop renewals.", line.place)
        return row

    return tables.read("tab16", parse)


class Extras:
    """Charges and overdue letters, which Aleph keys by sublibrary, item status and patron status."""

    def __init__(self, sublibraries: Collection[str], tables: Tables) -> None:
        self.sublibraries, self.report = sublibraries, tables.report
        self.charges, self.letters = tables.read("tab18", self._charge), tables.read("tab32", self._letter)

    def _is_ours(self, mask: str) -> bool:
        return any(fits(mask.upper(), code) for code in self.sublibraries)

    def _charge(self, line: Line) -> Row | None:
        if not self._is_ours(line.text(2)):
            return None
        # The older layout has no item status, so its switch comes a column earlier.
        switch = 4 if len(line.text(4)) == 1 else 5
        kind, is_on, amount = line.checked(1, "[0-9]{4}", "a type"), line.flag(switch), line.money(switch + 1)
        if is_on and amount and kind not in ("0003", *_FEES):
            self.report.note(Topic.UNEXPRESSED, f"The charge {kind} is not made.", line.place)
        masks = (line.mask(2, 5), line.mask(3) if switch == 5 else "##", line.mask(switch - 1), kind)
        return Row(line.place, masks, {"amount": amount if is_on else None})

    def _letter(self, line: Line) -> Row | None:
        if not self._is_ours(line.text(1)):
            return None
        sent, days = line.checked(4, "[0-9]{2}", "a number"), line.number(5, 998) or 0
        kind = line.checked(7, "[OLW]", "O, L or W")
        unexpressed = {
            "A claimed return is not billed by itself.": sent == "09",
            "A requested item waits as long for a letter as any other.": line.number(6) not in (None, days),
            "A letter of type W is an overdue letter.": kind == "W",
        }
        for sentence in filter(unexpressed.get, unexpressed):
            self.report.note(Topic.UNEXPRESSED, sentence, line.place)
        return Row(
            line.place, (line.mask(1, 5), line.mask(2), line.mask(3), sent), {"days": days, "kind": kind}
        )

    def apply(self, values: Values, fine: Values, *case: str) -> tuple[Values, list[Place]]:
        """For a sublibrary, an item status and a patron status. Also gives the lines that were used."""
        charges, letters, used = fitting(self.charges, *case), fitting(self.letters, *case), []
        values = {**NOTHING_INVENTED, **values}
        if late := first_fitting(charges, None, None, None, "0003"):
            if (amount := late.values["amount"]) != 0:
                fine = {**_NO_FINE, "fine_addition": amount} if amount and fine != _NO_FINE else _NO_FINE
            used.append(late.place)
        for kind, name in _FEES.items():
            if fee := first_fitting(charges, None, None, None, kind):
                values[name] = fee.values["amount"] or 0
                used.append(fee.place)
        waits: list[int] = []
        while (
            letters
            and len(waits) < 9
            and (letter := first_fitting(letters, None, None, None, f"{len(waits):02}"))
        ):
            waits.append(letter.values["days"] + 1)  # In Aleph the wait must be exceeded.
            used.append(letter.place)
            values["overdue_letter_days"] = ", ".join(map(str, waits))
            if letter.values["kind"] == "L":
                values["last_letter_declares_lost"] = True
                break
        return values | fine, used
