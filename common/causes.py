"""Keeps a report short when one cause comes again and again."""

import re
from collections import Counter
from collections.abc import Callable

TOLD_OF_EACH = 20
_MOST_RANGES = 40
_PLACE = re.compile(r"(?:.{0,260}?, )??(line|record|patron-record) ([0-9]+)(?: \(.*?\))?: ")
_PARTICULARS = re.compile(r"“.*?”|(?<![\w-])(?!Z[0-9]+-)[\w-]*[0-9][\w-]*|\b[A-Z]{3,}\b(?![\w-]*:)")


class GroupedCauses:
    """Tells the first sentences of each kind as they come, and sums up the rest when it is closed."""

    def __init__(self, tell: Callable[[str], None], most: float = TOLD_OF_EACH) -> None:
        self._tell, self._most = tell, most
        self._counts: Counter[str] = Counter()
        self._untold: dict[str, tuple[str, str, list[list[int]]]] = {}

    def __call__(self, sentence: str) -> None:
        place = _PLACE.match(sentence)
        cause = sentence[place.end() :] if place else sentence
        self._counts[kind := _PARTICULARS.sub("", cause)] += 1
        if self._counts[kind] <= self._most:
            self._tell(sentence)
            return
        ranges = self._untold.setdefault(kind, (cause, place[1] if place else "", []))[2]
        if place and ranges and ranges[-1][1] + 1 == int(place[2]):
            ranges[-1][1] += 1
        elif place and len(ranges) <= _MOST_RANGES:
            ranges.append([int(place[2])] * 2)

    def __enter__(self) -> "GroupedCauses":
        return self

    def __exit__(self, *error: object) -> None:
        for kind, (cause, unit, ranges) in self._untold.items():
            spans = [
                f"{first}–{last}" if last > first else str(first) for first, last in ranges[:_MOST_RANGES]
            ]
            places = f" ({unit} {', '.join(spans)}{' …' * (len(ranges) > _MOST_RANGES)})" if spans else ""
            self._tell(f"And {self._counts[kind] - self._most:,.0f} more like this{places}: {cause}")
