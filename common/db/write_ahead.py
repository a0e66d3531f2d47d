"""SQLite's write-ahead log keeps old pages for a while, and with them the name of whoever was erased."""

from pathlib import Path

from django.conf import settings
from django.db import connection


def _reminder() -> Path:
    return settings.DATA_DIR / "empty-the-log"


def empty_log() -> None:
    if connection.vendor == "sqlite":
        _reminder().touch()
        finish_emptying_log()


def finish_emptying_log() -> None:
    """A long reader, such as a backup, prevents it. Waiting for that would stop every writer, so it is tried again."""
    if not _reminder().exists() or connection.vendor != "sqlite" or connection.in_atomic_block:
        return
    with connection.cursor() as cursor:
        usual = cursor.execute("PRAGMA busy_timeout").fetchone()[0]
        cursor.execute("PRAGMA busy_timeout = 100")
        try:
            if not cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                _reminder().unlink(missing_ok=True)
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")
