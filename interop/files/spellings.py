"""Dates, amounts and IDs as spreadsheets and people write them. What is ambiguous is refused, never guessed."""

import re
from datetime import date

from django.core.exceptions import ValidationError

from common.money import parse_money
from interop.files.rows import bad

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[ T]+[0-9]{1,2}:[0-9]{2}.*")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:([0-9]{2})([0-9]{2})|[-/. ]+([0-9]{1,2})[-/. ]+([0-9]{1,2}))\.?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})[-/.] ?([0-9]{4})")
_NAMED_MONTH = re.compile(r"(?:([0-9]{1,2})\W+([a-z]{3})[a-z]*|([a-z]{3})[a-z]*\W+([0-9]{1,2}))\W+([0-9]{4})")
_GROUPED = re.compile(r"-?[0-9]{1,3}([,.' \xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]{1,2}")


def read_date(text: str, field: str, order: str | None) -> date:
    spelled = _TIME_OF_DAY.sub("", text.strip()).lower()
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


def read_id(text: str, field: str) -> str:
    if re.fullmatch(r"[0-9][.,][0-9]+[Ee]\+?[0-9]+", text):
        raise bad(
            field, "A spreadsheet has rounded this number. Format the column as text, and export it again."
        )
    return re.sub(r"\A([0-9]+)\.0\Z", r"\1", text)
