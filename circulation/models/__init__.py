from circulation.models.cash import Charge, PaymentMethod, Settlement
from circulation.models.letters import LetterKind, LetterTemplate, Notice
from circulation.models.loans import DailyTotal, Loan, SelfCheckAction, Transit
from circulation.models.log import Action, CirculationLogEntry
from circulation.models.requests import Hold, PhotocopyRequest, Uncollected
from circulation.models.rules import LoanRule, LoanTerms, PickupRule
from circulation.models.totals import LastLoan, Total

__all__ = [
    "Action",
    "Charge",
    "CirculationLogEntry",
    "DailyTotal",
    "Hold",
    "LastLoan",
    "LetterKind",
    "LetterTemplate",
    "Loan",
    "LoanRule",
    "LoanTerms",
    "Notice",
    "PaymentMethod",
    "PhotocopyRequest",
    "PickupRule",
    "SelfCheckAction",
    "Settlement",
    "Total",
    "Transit",
    "Uncollected",
]
