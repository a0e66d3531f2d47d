"""Fewer round trips to PostgreSQL, where each costs about as much as a small statement."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection

Statement = tuple[str, Any]  # SQL and its parameters.


def run_together(statements: Sequence[Statement]) -> list[list[Any]]:
    """In their order. Gives the rows of each."""
    results = []
    with connection.cursor() as cursor:
        if is_one_trip := connection.vendor == "postgresql" and len(statements) > 1:
            cursor.execute(";".join(cursor.mogrify(*statement) for statement in statements))
        for statement in statements:
            if not is_one_trip:
                cursor.execute(*statement)
            results.append(
                cursor.fetchall()
                if statement[0].lstrip()[:6] == "SELECT" or "RETURNING" in statement[0]
                else []
            )
            if is_one_trip:
                cursor.nextset()
    return results


def any_of(field: Any, values: Iterable[str | int]) -> Statement:
    """What follows the field's column on PostgreSQL.

    A planner that sees thousands of values weighs each, and may then choose to read the whole of another index.
    """
    kind = "bigint" if "int" in field.db_type(connection) else "text"
    return f"= ANY((SELECT %s::{kind}[])::{kind}[])", [array(values)]


def array(values: Iterable[object]) -> str:
    """One parameter for many values, which the driver would otherwise adapt one by one."""
    return (
        '{"' + '","'.join([str(value).replace("\\", "\\\\").replace('"', '\\"') for value in values]) + '"}'
    )
