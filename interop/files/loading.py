"""What every loader does: chunks that commit, all-or-nothing rows, a dry run, a report and a file of rejects."""

import hmac
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, reset_queries

from common.batches import batched
from common.db.bulk import insert_all
from common.db.pacing import Pace, TooLong
from common.files import private_file
from common.keys import named_key
from common.refusals import Refused, sentences_of
from interop.files.rows import Reading, Row, Source
from interop.models import AppliedLine
from journal.operations import atomic_operation, rehearsal
from libraries.reach import EVERYWHERE, LibraryReach

CREATED, UPDATED, UNCHANGED, REJECTED, DELETED = "created", "updated", "unchanged", "rejected", "deleted"
ROW_ERRORS = (Refused, ValidationError)

_MOST_AT_ONCE = 5000

Result = str | Exception


class TrySeparately(Exception):
    """These rows cannot be stored together."""


def cause_of(error: Exception) -> str:
    if isinstance(error, ValidationError) and hasattr(error, "error_dict"):
        parts = (
            f"{field}: {' '.join(texts)}".removeprefix("__all__: ")
            for field, texts in error.message_dict.items()
        )
        return " ".join(parts)
    if isinstance(error, ROW_ERRORS):
        return " ".join(sentences_of(error))
    # The database's own words can quote the whole row.
    return (
        "It repeats a key that is already stored."
        if isinstance(error, IntegrityError)
        else "A value is out of range."
    )


def line_digest(*parts: object) -> str:
    return hmac.digest(named_key("verification"), repr(parts).encode(), "sha256")[:16].hex()


def already_applied(digests: Iterable[str]) -> set[str]:
    return set(AppliedLine.objects.filter(pk__in=list(digests)).values_list("pk", flat=True))


def mark_applied(digests: Iterable[str]) -> None:
    insert_all([AppliedLine(digest) for digest in digests])


class Load:
    subject: str
    chunk_size = 200

    def __init__(self, reading: Reading, *, dry_run: bool = False, reach: LibraryReach = EVERYWHERE) -> None:
        self.reading, self.dry_run, self.reach = reading, dry_run, reach
        self.counts = Counter({CREATED: 0, UPDATED: 0, UNCHANGED: 0, REJECTED: 0})
        self.rejects_path: Path | None = None
        self._notes: list[str] = []
        self._told: set[str] = set()
        self._pace = Pace(_MOST_AT_ONCE)

    def read(self, *paths: Path) -> Source:
        raise NotImplementedError

    def store(self, rows: list[Row]) -> list[Result]:
        """A result for each row. If it raises instead, its work is undone and it is tried on fewer rows."""
        raise NotImplementedError

    def chunks(self, rows: Iterable[Row]) -> Iterator[list[Row]]:
        return batched(rows, self.chunk_size)

    def finish(self) -> None:
        """After the last row."""

    def count(self, row: Row, outcome: str) -> None:
        self.counts[outcome] += 1

    def note(self, sentence: str) -> None:
        """Told once its chunk has been stored, since a chunk that is undone is tried again."""
        self._notes.append(sentence)

    def run(
        self,
        source: Source,
        reject: Callable[[str], None],
        rejects_stem: Path | None = None,
        advance: Callable[[int], None] = lambda done: None,
    ) -> Counter[str]:
        with ExitStack() as stack:
            stack.enter_context(rehearsal(self.dry_run, long=True))
            rejects: IO[str] | None = None
            for chunk in self.chunks(source.rows):
                for row, result in zip(chunk, self._attempt(chunk), strict=True):
                    self.count(row, result if isinstance(result, str) else REJECTED)
                    if not isinstance(result, str):
                        reject(f"{row.place}: {cause_of(result)}")
                        if rejects_stem:
                            rejects = rejects or self._open_rejects(stack, rejects_stem, source)
                            rejects.write(row.raw)
                advance(self.counts.total())
                reset_queries()
            self.finish()
        return self.counts

    def _open_rejects(self, stack: ExitStack, stem: Path, source: Source) -> IO[str]:
        """Never over an earlier one, which somebody may be correcting. For its owner alone, as it may hold PINs."""
        names = (f"{stem.name}{f'-{count}' if count > 1 else ''}{source.suffix}" for count in range(1, 10**6))
        self.rejects_path = next(path for path in map(stem.with_name, names) if not path.exists())
        file = stack.enter_context(private_file(self.rejects_path, new=True))
        file.write(source.opening)
        stack.callback(file.write, source.closing)
        return file

    def _attempt(self, rows: list[Row]) -> list[Result]:
        readable, stored = [row for row in rows if not isinstance(row.values, Exception)], list[Result]()
        while rest := readable[len(stored) :]:
            stored += self._store_halving(rest[: self._pace.rows])
        results = iter(stored)
        return [row.values if isinstance(row.values, Exception) else next(results) for row in rows]

    def _store_halving(self, rows: list[Row]) -> list[Result]:
        self._notes.clear()
        try:
            with atomic_operation(), nullcontext() if self.dry_run else self._pace.step(len(rows)):
                results = self.store(rows)
        except (*ROW_ERRORS, TrySeparately, TooLong, IntegrityError, DataError) as error:
            if len(rows) == 1:
                return [error]
        else:
            for sentence in self._notes:
                if sentence not in self._told:
                    self._told.add(sentence)
                    self.reading.warn(sentence)
            return results
        return self._store_halving(rows[: len(rows) // 2]) + self._store_halving(rows[len(rows) // 2 :])


class RowByRowLoad(Load):
    """For rows that each call a service."""

    chunk_size = 25

    def store_row(self, row: Row) -> str:
        raise NotImplementedError

    def store(self, rows: list[Row]) -> list[Result]:
        results: list[Any] = []
        for row in rows:
            try:
                with atomic_operation():
                    results.append(self.store_row(row))
            except ROW_ERRORS as error:
                results.append(error)
        return results
