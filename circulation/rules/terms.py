from dataclasses import dataclass, field, replace
from enum import StrEnum

from libraries.calendars import Calendar


class Adjustment(StrEnum):
    """Where a due time goes that falls outside opening hours: column 27 of Aleph's tab16, 0 to 3."""

    CLOSING = "closing"
    EARLIER = "earlier"
    SAME_TIME = "same_time"
    OPENING = "opening"


@dataclass(frozen=True, eq=False)
class Terms:
    """A loan rule with its calendar. Loans store this as JSON, so a new field needs a default."""

    period: int = 28
    period_unit: str = "days"
    fixed_date: str | None = None
    due_time: str = "23:59"
    renewal_limit: int | None = 2
    grace_minutes: int = 0
    fine_rate: int = 0
    fine_unit: str = "days"
    fine_minimum: int = 0
    fine_cap: int | None = None
    fines_closed_days: bool = True
    recall_days: int = 7
    guaranteed_days: int = 14
    recall_fine_rate: int | None = None
    overdue_letter_days: str = ""
    last_letter_declares_lost: bool = False
    replacement_fee: int = 0
    handling_fee: int = 0
    calendar: Calendar = field(default_factory=Calendar)
    added_minutes: int | None = None
    adjustment: str = ""
    waiting_holds: int = 1
    waiting_period: int | None = None
    waiting_fixed_date: str | None = None
    waiting_due_time: str | None = None
    waiting_added_minutes: int | None = None
    fine_rate_covers: str = ""
    fine_addition: int = 0
    fines_open_hours_only: bool = False

    @property
    def is_due_at_once(self) -> bool:
        return (self.fixed_date, self.period, self.added_minutes) == (None, 0, 0)

    def with_waiting(self, holds: int) -> "Terms":
        """The terms for an item that so many other patrons wait for."""
        if holds < self.waiting_holds or (self.waiting_period is None and not self.waiting_fixed_date):
            return self
        return replace(
            self,
            period=self.waiting_period or 0,
            period_unit="days",
            fixed_date=self.waiting_fixed_date,
            due_time=self.waiting_due_time or self.due_time,
            added_minutes=self.waiting_added_minutes,
        )

    @property
    def letter_intervals(self) -> list[int]:
        return [int(days) for days in self.overdue_letter_days.split(",") if days.strip()]
