from dataclasses import dataclass, field

from libraries.calendars import Calendar


@dataclass(frozen=True, eq=False)
class Terms:
    """A loan rule with its calendar. Loans store this as JSON, so a new field needs a default."""

    period: int = 28
    period_unit: str = "days"
    fixed_date: str | None = None
    due_time: str = "23:59"
    renewal_limit: int = 2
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

    @property
    def letter_intervals(self) -> list[int]:
        return [int(days) for days in self.overdue_letter_days.split(",") if days.strip()]
