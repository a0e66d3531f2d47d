"""Going behind the application's back."""

import re

from django.db import connection

from journal.triggers import rewriting
from tests.making import command


def sql(statement, *values):
    with rewriting(), connection.cursor() as cursor:
        cursor.execute(statement, values)
        return cursor.fetchall() if cursor.description else None


def findings(*options):
    """What `verify_logs` says, by ID."""
    result = command("verify_logs", *options)
    found = {key: sentence for sentence, key in re.findall(r"^(.*) \[(\w{12})\]$", result.out, re.MULTILINE)}
    assert result.failed == bool(found), result
    return found
