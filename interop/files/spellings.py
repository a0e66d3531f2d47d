"""Dates, amounts and IDs as spreadsheets and people write them. What is ambiguous is refused, never guessed."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from django.core.exceptions import ValidationError
from django.utils import timezone

from common.money import parse_money
from common.spreadsheets import is_error_value
from interop.files.rows import bad

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[ T,]+([0-9]{1,2}:[0-9]{2}.*)")
_CLOCK = re.compile(
    r"(?i)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
# A spreadsheet's count of days, for 1927 to 2099. With fewer digits it could as well be a year.
_SERIAL = re.compile(r"([1-6][0-9]{4}|7[0-2][0-9]{3})([.,][0-9]+)?")
_BEFORE_SERIALS = date(1899, 12, 30)
NO_STORED_VALUE = "#UNCALCULATED!"
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:([0-9]{2})([0-9]{2})|[-/. ]+([0-9]{1,2})[-/. ]+([0-9]{1,2}))\.?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})[-/.] ?([0-9]{4})")
_NAMED_MONTH = re.compile(r"(?:([0-9]{1,2})\W+([a-z]{3})[a-z]*|([a-z]{3})[a-z]*\W+([0-9]{1,2}))\W+([0-9]{4})")
_GROUPED = re.compile(r"-?[0-9]{1,3}([,.' \xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]{1,2}")


def refuse_error_values(cells: Mapping[str, str]) -> None:
    for name, text in cells.items():
        if is_error_value(text := text.strip()):
            raise bad(
                name,
                "It is a formula with no stored value. Open the workbook in a spreadsheet, and save it again."
                if text == NO_STORED_VALUE
                else f"“{text}” is a spreadsheet's error, not a value.",
            )


def is_date_serial(text: str) -> bool:
    return bool(_SERIAL.fullmatch(text))


def read_time(text: str, field: str) -> time:
    found = _CLOCK.fullmatch(text.strip())
    if found and (hour := int(found[1])) <= (12 if found[4] else 24):
        hour = hour % 12 + 12 * (found[4] in "pP") if found[4] else hour
        clock = "23:59" if (hour, found[2]) == (24, "00") else f"{hour:02}:{found[2]}:{found[3] or '00'}"
        with suppress(ValueError):
            return time.fromisoformat(clock + (found[5] or "").upper().replace("UTC", "Z"))
    raise bad(field, f"“{text[:40]}” is not a time of day, such as 14:30.")


def read_date_and_time(text: str, field: str, order: str | None) -> tuple[date, time | None]:
    """By the library's clock, if the text gives an offset."""
    day, serial = read_date(text, field, order), _SERIAL.fullmatch(text.strip())
    if serial and serial[2]:
        minutes, second = divmod(min(round(float(f"0.{serial[2][1:]}") * 86_400), 86_399), 60)
        return day, time(*divmod(minutes, 60), second)
    if not (found := _TIME_OF_DAY.search(text)):
        return day, None
    moment = datetime.combine(day, read_time(found[1], field))
    if moment.tzinfo and 1 < day.year < 9999:
        moment = moment.astimezone(timezone.get_default_timezone())
    return moment.date(), moment.time()


def read_date(text: str, field: str, order: str | None) -> date:
    spelled = _TIME_OF_DAY.sub("", text.strip()).lower()
    if serial := _SERIAL.fullmatch(spelled):
        return _BEFORE_SERIALS + timedelta(days=int(serial[1]))
    try:
        if found := _YEAR_FIRST.fullmatch(spelled):
            return date(*(int(part) for part in found.groups() if part))
        if found := _YEAR_LAST.fullmatch(spelled):
            first, second = int(found[1]), int(found[3])
            # Nobody puts the month first with dots.
            order = order or (
                "dmy" if found[2] == "." or first > 12 or first == second else "mdy" if second > 12 else None
            )
            if not order:
                raise bad(
                    field, f"“{text}” could be day or month first. Say which with --date-order dmy or mdy."
                )
            return date(int(found[4]), *((second, first) if order == "dmy" else (first, second)))
        if found := _NAMED_MONTH.fullmatch(spelled):
            return date(int(found[5]), _MONTHS.index(found[2] or found[3]) + 1, int(found[1] or found[4]))
    except ValueError:
        raise bad(field, f"“{text}” is not a day in the calendar.") from None
    raise bad(field, f"“{text[:40]}” is not a date with a four-digit year, such as 2031-12-31.")


def read_amount(text: str, field: str) -> int:
    spelled = re.sub(r"\A(?:[$€£¥]|[A-Z]{3})\s*|\s*(?:[$€£¥]|[A-Z]{3})\Z", "", text.strip()).replace("−", "-")
    if grouped := _GROUPED.fullmatch(spelled):
        spelled = spelled.replace(grouped[1], "")
    elif re.fullmatch(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}", spelled):
        raise bad(field, f"“{text}” could be thousands or decimals. Write it with two decimals.")
    try:
        return parse_money(spelled.replace(",", "."))
    except ValidationError:
        raise bad(field, f"“{text[:40]}” is not an amount such as 2.50.") from None


def joined_name(last: str | None, first: str | None, stored: str = "") -> str:
    """A part that is not given stays as it is in the stored name."""
    old_last, _, old_first = stored.partition(", ")
    parts = (old_last if last is None else last, old_first if first is None else first)
    return " ".join(", ".join(filter(None, parts)).split())


def read_id(text: str, field: str) -> str:
    if re.fullmatch(r"[0-9](?:[.,][0-9]+[Ee]\+?|[Ee]\+)[0-9]+", text):
        raise bad(
            field, "A spreadsheet has rounded this number. Format the column as text, and export it again."
        )
    return re.sub(r"\A([0-9]+)\.00?\Z", r"\1", text)
