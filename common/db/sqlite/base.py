"""Django's SQLite backend, with writers served in turn.

A writer that finds the database busy only looks again now and then, so a batch job that goes straight on to
its next chunk would starve the desk. Here a writer holds a turnstile while it waits, and the job must queue.
"""

from typing import Any

from django.core.files import locks
from django.db import NotSupportedError
from django.db.backends.sqlite3 import base

_OLDEST = (3, 35)  # For RETURNING.
_WRITES = ("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE")


class _Cursor(base.SQLiteCursorWrapper):
    turnstile: str

    def execute(self, query: str, params: Any = None) -> Any:
        if self.connection.in_transaction or not query.lstrip().startswith(_WRITES):
            return super().execute(query, params)
        with open(self.turnstile, "a") as turnstile:
            locks.lock(turnstile, locks.LOCK_EX)
            return super().execute(query, params)


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: Any) -> Any:
        if (version := self.get_database_version()) < _OLDEST:
            raise NotSupportedError(
                f"This Python has SQLite {'.'.join(map(str, version))}, and 3.35 or later is needed. Set DATABASE_URL "
                "to a PostgreSQL database, or use a Python that brings its own SQLite, such as uv's or conda-forge's."
            )
        return super().get_new_connection(conn_params)

    def create_cursor(self, name: str | None = None) -> Any:
        if self.is_in_memory_db():
            return super().create_cursor(name)
        cursor = self.connection.cursor(factory=_Cursor)
        cursor.turnstile = f"{self.settings_dict['NAME']}-turn"
        return cursor
