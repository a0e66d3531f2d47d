"""Reading the switch and texts of each log code."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from django.apps import apps
from django.conf import settings

from common.db.statements import Statement
from journal.models import LogCode, LogEntry


def sealed_logs() -> list[type[LogEntry]]:
    return [model for model in apps.get_models() if issubclass(model, LogEntry) and not model._meta.proxy]


def switches_statement(log: type[LogEntry], codes: Collection[str]) -> Statement:
    """Read afresh by each write, so that a switch holds in every process at once."""
    marks = ", ".join(["%s"] * len(codes))
    return f"SELECT code, enabled, texts FROM journal_logcode WHERE log = %s AND code IN ({marks})", [
        log.log_name(),
        *map(str, codes),
    ]


def texts_by_switches(log: type[LogEntry], codes: Collection[str], switches: Sequence[Any]) -> dict[str, str]:
    """The text for each of these codes that is switched on."""
    edited = {code: json.loads(texts).get(settings.LANGUAGE_CODE) for code, _, texts in switches}
    off = {code for code, enabled, _ in switches if not enabled}
    return {code: edited.get(code) or str(log.CODES(code).label) for code in codes if code not in off}


def texts_in(log: type[LogEntry], language: str) -> dict[str, str]:
    """Each code's text in a language, for showing entries to someone who reads it."""
    return {
        row.code: row.texts.get(language) or row.texts.get(settings.LANGUAGE_CODE, "")
        for row in LogCode.objects.filter(log=log.log_name())
    }
