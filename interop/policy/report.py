"""What an import of policy has to tell, with repeated causes told once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple


class Topic(StrEnum):
    UNREAD = "Lines that could not be read"
    EMPTY = "Lines that could not be read, and that match nothing in Aleph either"
    UNEXPRESSED = "What our rules cannot express"
    PASSED = "Dates that have passed"
    NO_RULE = "Combinations with no rule (Aleph lends them, due at once; we refuse them)"
    ASSUMED = "What the tables do not say"
    DIFFERENT = "Where our choice differs from Aleph's first match"


class Place(NamedTuple):
    table: str
    number: int


def sources(places: Iterable[Place], most: int | None = None) -> str:
    """Such as "tab16 lines 3-5, 9"."""
    parts = []
    for table, of_table in groupby(sorted(set(places)), lambda place: place.table):
        numbers = [place.number for place in of_table]
        runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
        spans = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
        more = f" and others, {len(numbers):,} in all" if spans[:most] != spans else ""
        parts.append(f"{table} line{'s' * (len(numbers) > 1)} {', '.join(spans[:most])}{more}")
    return "; ".join(parts)


class Report:
    def __init__(self) -> None:
        self.counts = Counter[str]()
        self.notes: dict[Topic, dict[str, set[Place]]] = {topic: defaultdict(set) for topic in Topic}

    def note(self, topic: Topic, sentence: str, *places: Place) -> None:
        self.notes[topic][sentence].update(places)

    def lines(self) -> Iterator[str]:
        for topic, notes in self.notes.items():
            if notes:
                yield f"{topic}:"
                for sentence, places in notes.items():
                    yield f"  {sentence}" + (f" ({sources(places, 8)})" if places else "")
