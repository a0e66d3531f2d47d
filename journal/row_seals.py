"""Seals on live rows, so that a change behind the application's back shows.

A row's content gives a keyed number. Each write adds the difference between its new and its old number to the row's
seal, in the same commit as its log entries. So a seal equals the row's number for as long as every change was ours,
and a later honest change does not hide a dishonest one. A secretly weighted total of all seals, with the count of
writes, shows a seal that was removed or put back along with its row.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from functools import lru_cache
from hashlib import blake2b

from django.db import connection

from common.batches import batched
from common.db.rows import Row
from common.db.statements import Statement, array, run_together
from journal.models import RowSeal
from journal.seals import Keyring

TOTAL = "rows"  # The counter that holds it.
MODULUS = 2**61 - 1  # A prime, and small enough for the database to add two remainders.

Place = tuple[str, str]  # A table and a key.

_ADD_TO_SEALS = f"""
    INSERT INTO journal_rowseal ("table", "key", seal) {{}}
    ON CONFLICT ("table", "key") DO UPDATE SET seal = (journal_rowseal.seal + excluded.seal) %% {MODULUS}
"""
_ADD_TO_TOTAL = f"""
    INSERT INTO journal_head (log, position, sequence, link, previous_link) VALUES ('{TOTAL}', 1, 0, %s, 0)
    ON CONFLICT (log) DO UPDATE
    SET position = journal_head.position + 1, link = (journal_head.link + excluded.link) %% {MODULUS}
"""


def _plain(value: object) -> str:
    return value.isoformat() if isinstance(value, date | time) else repr(value)


# Stored seals depend on this exact form, which is the same on every database.
_canonical = json.JSONEncoder(
    separators=(",", ":"), sort_keys=True, default=_plain, check_circular=False
).encode


class Sealer:
    def __init__(self, keyring: Keyring) -> None:
        self._of_rows, self._of_weights = (
            blake2b(key=keyring.lasting_key(use), digest_size=16) for use in (b"rows", b"weights")
        )
        self.per_write = self.weight(("", ""))

    @staticmethod
    def _number(keyed: blake2b, text: str) -> int:
        digest = keyed.copy()
        digest.update(text.encode(errors="backslashreplace"))
        return int.from_bytes(digest.digest()) % MODULUS

    def number(self, table: str, row: Row | None, columns: Sequence[str]) -> int:
        """Nothing, for a row that is not there."""
        return self._number(self._of_rows, _canonical([table, *map(row.get, columns)])) if row else 0

    def weight(self, place: Place) -> int:
        return self._number(self._of_weights, " ".join(place))


_sealer_for = lru_cache(maxsize=1)(Sealer)


def sealer() -> Sealer:
    return _sealer_for(Keyring.load())


def seal_statements(differences: Mapping[Place, int]) -> list[Statement]:
    rows = [(*place, difference % MODULUS) for place, difference in differences.items()]
    if len(rows) > 10 and connection.vendor == "postgresql":
        source = "SELECT * FROM unnest(%s::text[], %s::text[], %s::bigint[])"
        return [(_ADD_TO_SEALS.format(source), list(map(array, zip(*rows, strict=True))))]
    return [
        (
            _ADD_TO_SEALS.format("VALUES " + ", ".join(["(%s, %s, %s)"] * len(batch))),
            [part for row in batch for part in row],
        )
        for batch in batched(rows, 1000)
    ]


def drop_empty_seals(emptied: Iterable[Place]) -> None:
    """`emptied` are those whose rows are gone. Such a seal goes too, if it has come to nothing."""
    for places in batched(emptied, 1000):
        for table in {table for table, _ in places}:
            RowSeal.objects.filter(
                table=table, key__in=[key for of, key in places if of == table], seal=0
            ).delete()


def total_statement(differences: Mapping[Place, int], total_too: int = 0) -> Statement:
    weigh = sealer()
    weighted = sum(weigh.weight(place) * difference for place, difference in differences.items())
    return _ADD_TO_TOTAL, [(weighted + weigh.per_write + total_too) % MODULUS]


def add_to_seals(differences: Mapping[Place, int], emptied: Iterable[Place] = (), total_too: int = 0) -> None:
    run_together([*seal_statements(differences), total_statement(differences, total_too)])
    drop_empty_seals(emptied)
