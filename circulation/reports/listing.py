from circulation.reports.base import Report
from circulation.reports.cash import ByStaff, CashUp
from circulation.reports.stock import IdleCopies, MostBorrowed, MostRequested, Waits
from circulation.reports.uses import Uses

REPORTS: list[type[Report]] = [Uses, CashUp, MostBorrowed, MostRequested, Waits, IdleCopies, ByStaff]
