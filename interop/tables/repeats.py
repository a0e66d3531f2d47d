"""Remembers what a file said under each key, so that a later line cannot overwrite it unnoticed."""

import sqlite3
from collections.abc import Hashable, Iterable


class KeysSeen:
    """On disk, in a file that removes itself, and only as hashes."""

    def __init__(self) -> None:
        self._store = sqlite3.connect("")
        self._store.execute("PRAGMA cache_size = -64000")
        self._store.execute("CREATE TABLE seen (key INTEGER PRIMARY KEY, content INTEGER)")

    def content_of(self, key: Hashable) -> int | None:
        found = self._store.execute("SELECT content FROM seen WHERE key = ?", [hash(key)]).fetchone()
        return found[0] if found else None

    def remember(self, contents: Iterable[tuple[Hashable, int]]) -> None:
        pairs = [(hash(key), content) for key, content in contents]
        self._store.executemany("INSERT OR IGNORE INTO seen VALUES (?, ?)", pairs)
