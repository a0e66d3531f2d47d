"""Between Aleph's spellings and real types. A codec ties one attribute to one or more columns, both ways."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, tzinfo
from functools import lru_cache
from typing import Any

from django.utils import timezone

from patrons.models import normalise


@dataclass(frozen=True)
class Codec:
    attribute: str
    columns: tuple[str, ...]
    read: Callable[..., Any]  # Raises ValueError with the cause.
    write: Callable[[Any], tuple[str, ...]]


def whole_number(text: str) -> int:
    if not (digits := text.strip() or "0").isascii() or not digits.isdigit():
        raise ValueError(f"“{text}” is not a number.")
    return int(digits)


@lru_cache(maxsize=20_000)
def read_day(text: str) -> date | None:
    if not (value := whole_number(text)):
        return None
    try:
        return date(value // 10_000, value // 100 % 100, value % 100)
    except (ValueError, OverflowError):
        raise ValueError(f"“{text}” is not a date as YYYYMMDD.") from None


def write_day(day: date | None) -> str:
    return day.isoformat().replace("-", "") if day else "0" * 8


def read_moment(day_text: str, clock: str, zone: tzinfo) -> datetime | None:
    """The clock is HHMM, HHMMSS, or that with tenths of a second."""
    if not (day := read_day(day_text)):
        return None
    hour, minute, second, tenths = (whole_number(clock[at : at + 2]) for at in (0, 2, 4, 6))
    if (hour, minute) == (24, 0):
        hour, minute = 23, 59
    if not (1900 <= day.year <= 9000 and hour < 24 and minute < 60 and second < 60):
        raise ValueError(f"“{day_text} {clock}” is not a date and time.")
    moment = datetime(day.year, day.month, day.day, hour, minute, second, tenths * 100_000, zone)
    return moment.astimezone(UTC).astimezone(zone)  # As it will be stored, if a clock change skipped it.


def stamp(moment: datetime | None, zone: tzinfo | None = None) -> str:
    """YYYYMMDDHHMMSS and tenths of a second."""
    if not moment:
        return "0" * 15
    return _stamp(moment, moment.fold, zone or timezone.get_default_timezone())


@lru_cache(maxsize=4096)
def _stamp(moment: datetime, fold: int, zone: tzinfo) -> str:
    """`fold` is in the key because the two halves of a repeated hour compare equal."""
    at = moment.astimezone(zone)
    return f"{at.year:04}{at:%m%d%H%M%S}{at.microsecond // 100_000}"


def text(attribute: str, column: str) -> Codec:
    return Codec(attribute, (column,), str, lambda value: (value or "",))


def code(attribute: str, column: str, default: str = "") -> Codec:
    return Codec(attribute, (column,), lambda raw: normalise(raw) or default, lambda value: (value or "",))


def number(attribute: str, column: str, width: int, *, zero_is_none: bool = False) -> Codec:
    read = (lambda raw: whole_number(raw) or None) if zero_is_none else whole_number
    return Codec(attribute, (column,), read, lambda value: (str(value or 0).zfill(width),))


def day(attribute: str, column: str) -> Codec:
    return Codec(attribute, (column,), read_day, lambda value: (write_day(value),))


def moment(attribute: str, day_column: str, clock_column: str, clock_width: int = 4) -> Codec:
    def write(value: datetime | None) -> tuple[str, str]:
        digits = stamp(value)
        return digits[:8], digits[8 : 8 + clock_width]

    return Codec(
        attribute,
        (day_column, clock_column),
        lambda on, at: read_moment(on, at, timezone.get_default_timezone()),
        write,
    )


def flag(attribute: str, column: str, default: bool = False) -> Codec:
    return choice(attribute, column, {"Y": True, "N": False, "": default})


def choice(attribute: str, column: str, meanings: dict[str, Any], otherwise: Any = None) -> Codec:
    """The first spelling of a meaning is the one that is written."""
    spellings = {value: spelling for spelling, value in reversed(meanings.items())}

    def read(raw: str) -> Any:
        if (value := meanings.get(raw.strip().upper(), otherwise)) is None:
            raise ValueError(f"“{raw}” is not one of {', '.join(filter(None, meanings))}.")
        return value

    return Codec(attribute, (column,), read, lambda value: (spellings.get(value, ""),))


def blocks() -> list[Codec]:
    def read_code(raw: str) -> str:
        return f"{whole_number(raw):02}" if whole_number(raw) else ""

    return [
        codec
        for slot in (1, 2, 3)
        for codec in (
            Codec(f"block_{slot}_code", (f"DELINQ-{slot}",), read_code, lambda value: (value or "00",)),
            text(f"block_{slot}_note", f"DELINQ-N-{slot}"),
        )
    ]
