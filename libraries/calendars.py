"""An opening calendar as a plain value."""

from dataclasses import dataclass, field
from datetime import date, time, timedelta

# Times are "HH:MM" so that a calendar can be stored as JSON with a loan. None is a closed day.
Hours = list[str] | None

LONGEST_CLOSURE_DAYS = 366
_DAYS_IN_SIGHT = 3 * LONGEST_CLOSURE_DAYS


@dataclass(frozen=True)
class Calendar:
    weekly: list[Hours] = field(default_factory=lambda: [None] * 7)
    yearly: dict[str, Hours] = field(default_factory=dict)  # By "MM-DD".
    single: dict[str, Hours] = field(default_factory=dict)  # By "YYYY-MM-DD".
    closures: list[list[str]] = field(default_factory=list)  # Each is a first and a last day.

    def hours(self, day: date) -> tuple[time, time] | None:
        if self.is_in_closure(day):
            return None
        name = day.isoformat()
        hours = self.single.get(name, self.yearly.get(name[5:], self.weekly[day.weekday()]))
        return (time.fromisoformat(hours[0]), time.fromisoformat(hours[1])) if hours else None

    def is_open(self, day: date) -> bool:
        return self.hours(day) is not None

    def is_in_closure(self, day: date) -> bool:
        name = day.isoformat()
        return any(first <= name <= last for first, last in self.closures)

    def is_shut(self, day: date) -> bool:
        """Closed by a closure or a special date, and not merely by the weekly hours."""
        name = day.isoformat()
        return not self.is_open(day) and (
            self.is_in_closure(day) or name in self.single or name[5:] in self.yearly
        )

    def days_after(self, day: date, count: int) -> date:
        """That many days on, not counting closures, and then the first open day."""
        while count > 0:
            day += timedelta(1)
            count -= not self.is_in_closure(day)
        return self.next_open_day(day)

    def next_open_day(self, day: date, step: int = 1) -> date:
        """That day if it is open; a step of -1 looks back. A calendar with no open day in sight moves nothing."""
        later = (day + timedelta(offset * step) for offset in range(_DAYS_IN_SIGHT))
        return next(filter(self.is_open, later), day)
