"""Finds rows that name one patron and disagree. They may be two people, and each load would flip between them."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing

import orjson
from django.core.exceptions import ValidationError

from interop.files.rows import Row
from interop.patron_loads.records import DELETE, PatronRecord


def refuse_contradictions(rows: Iterable[Row]) -> Iterator[Row]:
    """The first row stands. Rows with different actions are steps, such as an insert and then an update."""
    with closing(sqlite3.connect("")) as spool:  # On disk, in a file that removes itself.
        spool.execute("CREATE TABLE said (key TEXT, place TEXT, facts TEXT)")
        spool.execute("CREATE INDEX by_key ON said (key)")
        for row in rows:
            if isinstance(row.values, PatronRecord) and row.values.patron.action != DELETE:
                try:
                    _check_and_remember(spool, row.place, row.values)
                except ValidationError as error:
                    row = row._replace(values=error)
            yield row


def _check_and_remember(spool: sqlite3.Connection, place: str, record: PatronRecord) -> None:
    facts, scope = _facts(record), (record.patron.action, record.patron.values.get("user_library"))
    for key in record.keys:
        for earlier, said in spool.execute(
            "SELECT place, facts FROM said WHERE key = ?", [repr((scope, key))]
        ):
            for name, fact in orjson.loads(said).items():
                if facts.get(name, fact) != fact:
                    field = name.rpartition(" ")[2].removesuffix("_id")
                    raise ValidationError(f"{key[1]} is in {earlier} too, where “{field}” is different.")
    keys, said = {*record.keys, *record.listed_ids}, orjson.dumps(facts)
    spool.executemany(
        "INSERT INTO said VALUES (?, ?, ?)", [(repr((scope, key)), place, said) for key in keys]
    )


def _facts(record: PatronRecord) -> dict[str, int]:
    """What the record says, each value as a hash, so that no PIN reaches the disk."""
    sections = {
        "patron": record.patron.values | ({"pin": record.pin} if record.pin else {}),
        **{f"local {one.values.get('sublibrary')}": one.values for one in record.local_records},
        **{
            f"address {one.values.get('sequence')} {one.values.get('address_type')}": one.values
            for one in record.addresses
        },
        **{
            f"id {one.values['key_type_id']}": {"ID": one.values["key_data"]}
            for one in record.identifiers
            if one.replaces
        },
    }
    return {
        f"{section} {name}": hash(value)
        for section, values in sections.items()
        for name, value in values.items()
    }
