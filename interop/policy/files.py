"""Finding the tables, and cutting their lines where each file's own ruler says."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from django.core.exceptions import ValidationError

from common.inputs import choose_encoding, text_lines
from interop.policy.report import Place, Report, Topic

T = TypeVar("T")

# Each table, and the fewest columns that its ruler can have.
TABLES = {
    "tab_sub_library": 8, "tab15": 10, "tab16": 21, "tab17": 6, "tab18": 5, "tab31": 15, "tab32": 7, "tab37": 6,
    "tab40": 4, "pc_tab_exp_field_extended": 5, "pc_tab_exp_field": 4,
}  # fmt: skip
MOST_LINES = 200_000
_NAME = re.compile(rf"(?<![a-z0-9])({'|'.join(TABLES)})(?![a-z0-9_])")
_IN_A_FOLDER = re.compile(
    rf"({'|'.join(TABLES)})(?!\.(?:bak|old|sav|org|tmp|new))(\.[a-z]{{3}})?(\.txt)?(\.gz)?"
)
_RULER = re.compile(r"!+(?:-!+)+-?>?")


class Unreadable(Exception):
    pass


@lru_cache(maxsize=100_000)
def fits(mask: str, code: str) -> bool:
    """`#` stands for any one character, or for none."""
    return len(code) <= len(mask) and all(
        wanted in ("#", given) for wanted, given in zip(mask, code.ljust(len(mask)), strict=True)
    )


@dataclass(frozen=True, eq=False)
class Line:
    place: Place
    cells: list[str]

    def text(self, column: int) -> str:
        """Columns count from 1, as in Aleph's headers. One that the file lacks is blank."""
        return self.cells[column - 1] if column <= len(self.cells) else ""

    def checked(self, column: int, pattern: str, what: str) -> str:
        if not re.fullmatch(pattern, text := self.text(column).upper()):
            raise Unreadable(f"Column {column} is not {what}.")
        return text

    def code(self, column: int) -> str:
        return self.checked(column, "[A-Z0-9_-]{1,5}", "a code")

    def mask(self, column: int, width: int = 2) -> str:
        return self.checked(column, f"[A-Z0-9_#-]{{1,{width}}}", "a code, with or without #")

    def number(self, column: int, most: int = 10**10) -> int | None:
        text = self.checked(column, "[0-9]*", "a number")
        if text and int(text) > most:
            raise Unreadable(f"Column {column} is over {most}.")
        return int(text) if text else None

    def minutes(self, column: int) -> int:
        hours, minutes = divmod(self.number(column, 9959) or 0, 100)
        if minutes > 59:
            raise Unreadable(f"Column {column} is not hours and minutes.")
        return hours * 60 + minutes

    def flag(self, column: int) -> bool:
        return self.checked(column, "[YN]", "Y or N") == "Y"

    def money(self, column: int) -> int:
        text = self.checked(column, r"[0-9]{0,10}([.,][0-9]*)?", "an amount").replace(",", ".")
        return int((Decimal(f"0{text}") * 100).to_integral_value(ROUND_HALF_UP))

    def day(self, column: int) -> date:
        with suppress(ValueError):
            return date.fromisoformat(self.checked(column, "[12][0-9]{7}", "a date"))
        raise Unreadable(f"Column {column} is not a date.")


def _files_in(folder: Path, library: str) -> Iterator[Path]:
    """Leaves out the folders of other libraries, such as usm50."""
    for path in sorted(folder.rglob("*")):
        inside = path.relative_to(folder).parts[:-1]
        others = (re.fullmatch(r"(?i)[a-z]{3}[0-9]{2}", part) and part.upper() != library for part in inside)
        if _IN_A_FOLDER.fullmatch(path.name.lower()) and path.is_file() and not any(others):
            yield path


def find_tables(paths: list[Path], library: str) -> dict[str, Path]:
    """Of one table in several languages, a folder gives the English one."""
    named: dict[str, set[Path]] = {}
    found: dict[str, set[Path]] = {}
    for given in paths:
        given.stat()
        for path in _files_in(given, library) if given.is_dir() else [given]:
            if not (name := _NAME.search(path.name.lower())):
                raise ValidationError(f"{path.name} is not named after one of {', '.join(TABLES)}.")
            (found if given.is_dir() else named).setdefault(name[1], set()).add(path.resolve())
    tables = {}
    for table, files in (found | named).items():
        if len(chosen := [one for one in files if ".eng" in one.name.lower()] or list(files)) > 1:
            raise ValidationError(
                f"There is more than one {table}: {', '.join(sorted(map(str, chosen)))}. Name one."
            )
        tables[table] = chosen[0]
    if not tables:
        raise ValidationError(f"There is no policy table for {library} there, such as tab15.eng or tab16.")
    return tables


def _cut(text: str, spans: list[tuple[int, int | None]]) -> list[str]:
    """A UTF-8 file may count characters or bytes. The way that leaves more gaps blank is taken."""
    ways: list[str | bytes] = [text] if text.isascii() else [text, text.encode()]
    best = min(ways, key=lambda way: sum(bool(way[end : end + 1].strip()) for _, end in spans if end))
    cells = []
    for column, (start, end) in enumerate(spans, 1):
        if end and end - start >= 20:  # A name may spill into the gap after it.
            end += 1
        elif end and column < len(spans) and best[end : end + 1].strip():
            raise Unreadable("It is out of step with the ruler: something stands between two columns.")
        cell = best[start:end]
        cells.append((cell if isinstance(cell, str) else cell.decode(errors="ignore")).strip())
    return cells


def _lines(table: str, path: Path, encoding: str | None, report: Report) -> Iterator[Line]:
    spans: list[tuple[int, int | None]] = []
    encoding = choose_encoding(path, encoding, lambda warning: report.note(Topic.ASSUMED, warning))
    for number, raw in enumerate(islice(text_lines(path, encoding), MOST_LINES + 1), 1):
        if number > MOST_LINES:
            raise ValidationError(f"{path.name} has over {MOST_LINES:,} lines.")
        text = raw.rstrip().expandtabs()
        if not spans and _RULER.fullmatch(text):
            spans = [(run.start(), None if run[1] else run.end()) for run in re.finditer("!+(>)?", text)]
            if len(spans) < TABLES[table]:
                raise ValidationError(
                    f"The ruler of {path.name}, in line {number}, has too few columns for {table}."
                )
        elif spans and text and not text.startswith("!"):
            try:
                yield Line(Place(table, number), _cut(text, spans))
            except Unreadable as error:
                report.note(Topic.UNREAD, str(error), Place(table, number))
    if not spans:
        raise ValidationError(f"{path.name} has no ruler, such as !!!!!-!!-!!, to give its columns.")


@dataclass(frozen=True)
class Tables:
    paths: dict[str, Path]
    encoding: str | None
    report: Report

    def __contains__(self, table: str) -> bool:
        return table in self.paths

    def read(self, table: str, parse: Callable[[Line], T | None]) -> list[T]:
        """`parse` gives None for a line that does not concern us."""
        rows: list[T] = []
        for line in _lines(table, self.paths[table], self.encoding, self.report) if table in self else ():
            try:
                rows += filter(None, [parse(line)])
            except Unreadable as error:
                self.report.note(Topic.UNREAD, str(error), line.place)
        return rows


@dataclass(frozen=True, eq=False)
class Row:
    """A line that applies to the codes which fit its masks."""

    place: Place
    masks: tuple[str, ...]
    values: dict[str, Any]


def fitting(rows: Iterable[Row], *codes: str | None) -> list[Row]:
    """In order, so that the first is Aleph's choice. None fits any mask."""
    rows = list(rows)
    for at, code in enumerate(codes):
        if code is not None:
            rows = [row for row in rows if fits(row.masks[at], code)]
    return rows


def first_fitting(rows: Iterable[Row], *codes: str | None) -> Row | None:
    return next(iter(fitting(rows, *codes)), None)


def codes_in(rows: Iterable[Row], at: int) -> set[str]:
    return {row.masks[at] for row in rows if "#" not in row.masks[at]}
