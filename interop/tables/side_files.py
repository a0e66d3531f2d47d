"""A map of record numbers, or a file of hashes, looked up on disk so that its size does not matter."""

import re
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from django.core.exceptions import ValidationError

from common.inputs import choose_encoding, text_lines
from interop.files.rows import Reading
from interop.tables.repeats import KeysSeen
from patrons.identifiers.verifications import key_fingerprint

_NUMBER_PAIR = re.compile(
    r"\W*(?:[A-Za-z]{3}[0-9]{2}(?=[0-9]{9}))?([0-9]{1,9})\W+(?:[A-Za-z]{3}[0-9]{2}(?=[0-9]{9}))?([0-9]{1,9})\W*"
)


class SideFile:
    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self._store = sqlite3.connect("")  # A temporary file that removes itself.
        self._store.execute("CREATE TABLE pairs (key TEXT PRIMARY KEY, value TEXT)")
        self._store.executemany("INSERT OR REPLACE INTO pairs VALUES (?, ?)", pairs)

    def look_up(self, keys: Iterable[str]) -> dict[str, str]:
        wanted = list(keys)
        return dict(
            self._store.execute(f"SELECT * FROM pairs WHERE key IN ({','.join('?' * len(wanted))})", wanted)
        )


def number_map(path: Path, reading: Reading) -> Iterator[tuple[str, str]]:
    """Each line is an administrative number, then its bibliographic one. Headings may come first."""
    has_begun, seen = False, KeysSeen()
    for position, line in enumerate(
        text_lines(path, choose_encoding(path, reading.encoding, reading.warn)), 1
    ):
        if pair := _NUMBER_PAIR.fullmatch(line.strip()):
            has_begun = True
            if seen.content_of(int(pair[1])) not in (None, int(pair[2])):
                raise ValidationError(f"{path.name}, line {position}, links {pair[1]} to a second record.")
            seen.remember([(int(pair[1]), int(pair[2]))])
            yield str(int(pair[1])), str(int(pair[2]))
        elif has_begun and re.search(r"\w", line):
            raise ValidationError(f"{path.name}, line {position}, is not two document numbers.")
    if not has_begun:
        raise ValidationError(f"{path.name} has no line with an administrative and a bibliographic number.")


def hashes_header() -> str:
    return f"aleph-site hashes, for the key {key_fingerprint()}\n"


def hashes(path: Path) -> Iterator[tuple[str, str]]:
    with path.open(encoding="utf-8-sig", errors="replace") as lines:
        if lines.readline() != hashes_header():
            raise ValidationError(
                f"{path.name} is not a file of hashes made under this site's key. Copy keys/verification.key too."
            )
        for line in lines:
            hashed, _, key = line.rstrip("\n").partition("\t")
            yield key, hashed
