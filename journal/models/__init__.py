from journal.models.bookkeeping import Head, LogCode, PurgedRange, RewritePermit, RowSeal
from journal.models.entries import AppendOnlyError, Entry, LogEntry, LogQuerySet, first_sequence_of
from journal.models.system_log import SystemEvent, SystemLogEntry

__all__ = [
    "AppendOnlyError",
    "Entry",
    "Head",
    "LogCode",
    "LogEntry",
    "LogQuerySet",
    "PurgedRange",
    "RewritePermit",
    "RowSeal",
    "SystemEvent",
    "SystemLogEntry",
    "first_sequence_of",
]
