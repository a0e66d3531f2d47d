"""Named counters. Taking from one locks it until the commit, so its numbers are in commit order."""

import secrets
from typing import NamedTuple

from django.db import connection

_TAKE = """
    INSERT INTO journal_head (log, position, sequence, link, previous_link) VALUES (%s, %s, 0, %s, 0)
    ON CONFLICT (log) DO UPDATE SET position = journal_head.position + excluded.position
    RETURNING position
"""


class Reading(NamedTuple):
    last: int
    identity: int  # Random and fixed, so that another database's counter is never taken for this one.


def take(counter: str, count: int = 1) -> range:
    with connection.cursor() as cursor:
        cursor.execute(_TAKE, [counter, count, secrets.randbits(63)])
        last = cursor.fetchone()[0]
    return range(last - count + 1, last + 1)


def read(counter: str) -> Reading:
    with connection.cursor() as cursor:
        cursor.execute("SELECT position, link FROM journal_head WHERE log = %s", [counter])
        return Reading(*(cursor.fetchone() or (0, 0)))


def advance_past(counter: str, number: int) -> None:
    take(counter, max(0, number - take(counter, 0).stop + 1))
