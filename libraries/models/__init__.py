from libraries.models.access import Attempt, Scope, Staff, StoredAnswer, Token
from libraries.models.configuration import Configuration, ConfigurationStamp
from libraries.models.outages import Outage
from libraries.models.places import CalendarDate, Closure, Library, OpeningHours, Sublibrary, code_validator
from libraries.models.profile import Profile
from libraries.models.signing_in import SecondFactor, SignInRules

__all__ = [
    "Attempt",
    "CalendarDate",
    "Closure",
    "Configuration",
    "ConfigurationStamp",
    "Library",
    "OpeningHours",
    "Outage",
    "Profile",
    "Scope",
    "SecondFactor",
    "SignInRules",
    "Staff",
    "StoredAnswer",
    "Sublibrary",
    "Token",
    "code_validator",
]
