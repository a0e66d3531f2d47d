"""An opening calendar as a plain value."""

from dataclasses import dataclass, field
from datetime import date, time, timedelta

# Times are "HH:MM" so that a calendar can be stored as JSON with a loan. None is a closed day.
Hours = list[str] | None

_LONGEST_CLOSURE_DAYS = 400


@dataclass(frozen=True)
class Calendar:
    weekly: list[Hours] = field(default_factory=lambda: [None] * 7)
    yearly: dict[str, Hours] = field(default_factory=dict)  # By "MM-DD".
    single: dict[str, Hours] = field(default_factory=dict)  # By "YYYY-MM-DD".

    def hours(self, day: date) -> tuple[time, time] | None:
        name = day.isoformat()
        hours = self.single.get(name, self.yearly.get(name[5:], self.weekly[day.weekday()]))
        return (time.fromisoformat(hours[0]), time.fromisoformat(hours[1])) if hours else None

    def is_open(self, day: date) -> bool:
        return self.hours(day) is not None

    def next_open_day(self, day: date) -> date:
        """That day if it is open. A calendar with no open day in sight moves nothing."""
        later = (day + timedelta(offset) for offset in range(_LONGEST_CLOSURE_DAYS))
        return next(filter(self.is_open, later), day)
