from libraries.models.access import Attempt, Scope, Staff, StoredAnswer, Token
from libraries.models.configuration import Configuration, ConfigurationStamp
from libraries.models.places import CalendarDate, Closure, Library, OpeningHours, Sublibrary, code_validator
from libraries.models.profile import Profile

__all__ = [
    "Attempt",
    "CalendarDate",
    "Closure",
    "Configuration",
    "ConfigurationStamp",
    "Library",
    "OpeningHours",
    "Profile",
    "Scope",
    "Staff",
    "StoredAnswer",
    "Sublibrary",
    "Token",
    "code_validator",
]
