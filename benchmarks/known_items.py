"""How often the book that someone meant is among the first ten records shown, on real records.

Each query is made from a random record. Any record with the same title counts as that book.
"""

import re
from collections.abc import Callable
from itertools import islice
from random import Random
from time import perf_counter

from benchmarks.tools import FULL, p95_ms, say
from catalog.index.words import words
from catalog.models import Item, Record
from catalog.search import Search
from catalog.services import add_item
from tests.harness.site import Site
from tests.making import command, real_data

FILES = ("gpo-20000.mrc.gz", "plzen-bibs.mrc.gz", "finland.seq.gz", "french-marc8.mrc.gz")
QUERIES = 300 if FULL else 100
dice = Random(1)


def short(record: Record) -> str:
    return re.split(r" ?: | / |; ", record.title)[0]


def person(record: Record) -> list[str]:
    name = record.marc.first(("100",), "a").strip(" ,.").split(", ")
    return name if len(name) == 2 else []


def with_one_word(record: Record, pattern: str, change: Callable[[str], str]) -> str:
    if not (found := list(re.finditer(pattern, title := short(record)))):
        return ""
    word = dice.choice(found)
    return title[: word.start()] + change(word[0]) + title[word.end() :]


def mistyped(word: str) -> str:
    at = dice.randrange(1, len(word) - 1)
    head, tail = word[:at], word[at:]
    return head + dice.choice([tail[1:], tail[1] + tail[0] + tail[2:], tail[0] + tail, "x" + tail[1:]])


def call_number(record: Record) -> str:
    mark = record.marc.first(("086", "050"), "ab")[:80]
    if mark and not Item.objects.filter(record=record).exists():
        add_item(record, f"I{record.pk}", call_number=mark)
    return mark


KINDS = {
    "exact title": lambda one: one.title,
    "short title": short,
    "title and surname": lambda one: person(one) and f"{short(one)} {person(one)[0]}",
    "“and” for “&”": lambda one: " & " in short(one) and short(one).replace(" & ", " and "),
    "title by given name and surname": lambda one: (
        person(one) and f"{short(one)} by {' '.join(person(one)[::-1])}"
    ),
    "singular for plural": lambda one: with_one_word(one, r"\b[a-z]{3,}[^sui\W]s\b", lambda word: word[:-1]),
    "APA citation": lambda one: (
        (name := person(one)) and f"{name[0]}, {name[1][0]}. ({one.year}). {one.title}. {one.imprint}."
    ),
    "apostrophe left out": lambda one: re.search(r"\w'\w", short(one)) and short(one).replace("'", ""),
    "one typo": lambda one: with_one_word(one, r"\b[A-Za-z]{5,}\b", mistyped),
    "labelled ISBN": lambda one: len(one.isbn) in (10, 13) and f"ISBN {one.isbn}",
    "call number": call_number,
}


def first_ten(query: str) -> list[Record]:
    """As the page shows them: the closest follow few hits, and three of them may lead many."""
    search = Search(query)
    hits, closest = search.records(0, 10), search.closest(query)
    return (closest[:3] + hits if search.closest_lead else hits + closest)[:10]


def main(site: Site) -> None:
    for name in FILES:
        command("import_marc", real_data(name))
    records = list(Record.objects.public().order_by("pk"))
    say("records", f"{len(records):,}")
    for kind, query_for in KINDS.items():
        dice.shuffle(records)
        asked = list(islice(((one, query) for one in records if (query := query_for(one))), QUERIES))
        Search("level the index with the new copies")
        found, times = 0, []
        for record, query in asked:
            began = perf_counter()
            shown = first_ten(query)
            times.append(perf_counter() - began)
            found += any(words(one.title) == words(record.title) for one in shown)
        say(kind, f"{found / len(asked):.0%} of {len(asked)}, p95 {p95_ms(times):.0f} ms")
