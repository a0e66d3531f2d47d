"""Reads what the code on the path offers. It runs on every release, so it knows only promised names."""

from collections.abc import Iterable, Iterator

# Each is a subject, and the facts about it.
Findings = Iterator[tuple[str, Iterable[str]]]
