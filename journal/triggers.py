"""Database triggers that refuse a casual UPDATE or DELETE of a sealed log."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from journal.codes import sealed_logs
from journal.models import RewritePermit

_MESSAGE = "This log is append-only: entries cannot be changed or deleted."
_NO_PERMIT = "NOT EXISTS (SELECT 1 FROM journal_rewritepermit)"
_POSTGRESQL_FUNCTION = f"""
    CREATE OR REPLACE FUNCTION journal_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF {_NO_PERMIT} THEN
            RAISE EXCEPTION '{_MESSAGE}' USING ERRCODE = 'integrity_constraint_violation';
        END IF;
        RETURN NULL;
    END $$
"""


def _triggers() -> list[tuple[str, str, str]]:
    verbs = ["update", "delete"] + (["truncate"] if connection.vendor == "postgresql" else [])
    tables = {log.log_name() for log in sealed_logs()} & set(connection.introspection.table_names())
    return [(f"{table}_refuse_{verb}", verb.upper(), table) for table in sorted(tables) for verb in verbs]


def _sqlite_trigger(name: str, verb: str, table: str) -> str:
    refusal = f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
    return f"CREATE TRIGGER {name} BEFORE {verb} ON {table} WHEN {_NO_PERMIT} {refusal}"


def install_triggers() -> None:
    """Run after every migration, because SQLite drops a table's triggers when Django alters it."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_POSTGRESQL_FUNCTION)
        for name, verb, table in _triggers():
            if connection.vendor == "postgresql":
                cursor.execute(
                    f"CREATE OR REPLACE TRIGGER {name} BEFORE {verb} ON {table} "
                    "FOR EACH STATEMENT EXECUTE FUNCTION journal_append_only()"
                )
            else:
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}")
                cursor.execute(_sqlite_trigger(name, verb, table))


def missing_triggers() -> list[str]:
    """Also those that are switched off, or no longer say what they should."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT tgname FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
                "WHERE tgenabled IN ('O', 'A') AND tgqual IS NULL AND prosrc = %s",
                [_POSTGRESQL_FUNCTION.split("$$")[1]],
            )
            present = {name for (name,) in cursor.fetchall()}
        else:
            cursor.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            expected = {name: _sqlite_trigger(name, verb, table) for name, verb, table in _triggers()}
            present = {name for name, sql in cursor.fetchall() if sql == expected.get(name)}
    return [name for name, _, _ in _triggers() if name not in present]


def drop_triggers() -> None:
    with connection.cursor() as cursor:
        for name, _, table in _triggers():
            on_table = f" ON {table}" if connection.vendor == "postgresql" else ""
            cursor.execute(f"DROP TRIGGER IF EXISTS {name}{on_table}")


@contextmanager
def rewriting() -> Iterator[None]:
    """Let this transaction, and no other, past the triggers. For retention alone."""
    with transaction.atomic():
        permit = RewritePermit.objects.create()
        yield
        permit.delete()
