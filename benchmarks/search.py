"""Our search beside Zebra, on the same records and queries, both by SRU with ten records fetched."""

import re
import subprocess
from functools import partial
from http.client import HTTPConnection
from itertools import accumulate
from pathlib import Path
from random import Random
from statistics import geometric_mean
from typing import NamedTuple
from urllib.parse import quote

from benchmarks.tools import FULL, command_cost, median_ms, p95_ms, say, seconds
from tests.harness.processes import free_port, need
from tests.harness.site import Site

RECORDS, VOCABULARY = (500_000 if FULL else 30_000), 100_000
ZEBRA_CONFIGURATION = """
profilePath: .:/usr/share/idzebra-2.0/tab
attset: bib1.att
recordType: grs.marcxml.bench
rank: rank-1
estimatehits: 0
memMax: 256
"""
ZEBRA_FIELDS = """
attset bib1.att
marc usmarc.mar
esetname F @
xpath disable
{}
"""
GENERATED_INDEXES = (
    "melm 100$a Author,Any\nmelm 245$a Title,Any\nmelm 520$a Any\nmelm 650$a Subject-heading,Any"
)


def word(rank: int) -> str:
    syllables = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]
    return "".join(syllables[rank * 7919 // 70**place % 70] for place in range(3))


def write_records(path: Path) -> None:
    """Forty words each, drawn with Zipf's law."""
    random, words = Random(123), [word(rank) for rank in range(VOCABULARY)]
    weights = list(accumulate(1 / (rank + 2) for rank in range(VOCABULARY)))
    with path.open("wb") as file:
        for number in range(1, RECORDS + 1):
            drawn = random.choices(words, cum_weights=weights, k=40)
            texts = {"100": drawn[:2], "245": drawn[2:10], "520": drawn[10:38], "650": drawn[38:]}
            fields = {
                "001": str(number),
                "008": f"{f's{1950 + number % 70}':>11}{('eng', 'ger', 'fre')[number % 3]:>27} d",
            }
            fields |= {tag: "  \x1fa" + " ".join(text) for tag, text in texts.items()}
            starts = [0, *accumulate(len(text) + 1 for text in fields.values())]
            directory = "".join(
                f"{tag}{len(text) + 1:04}{start:05}"
                for (tag, text), start in zip(fields.items(), starts, strict=False)
            )
            leader = f"{26 + len(directory) + starts[-1]:05}nam a22{25 + len(directory):05} a 4500"
            file.write("\x1e".join([leader + directory, *fields.values(), "\x1d"]).encode())


class Asked(NamedTuple):
    ccl: str
    cql: str
    prefix: str  # Zebra's own notation, which spares it translating CQL.


def queries(a: str, b: str, c: str, middling: str, rare: str) -> dict[str, Asked]:
    """`a` and `b` are the commonest words."""
    anywhere, stem = "@attr 2=102 @attr 1=1016", middling[:4]
    return {
        "rare word": Asked(f"WRD = {rare}", rare, f"{anywhere} {rare}"),
        "middling word": Asked(f"WRD = {middling}", middling, f"{anywhere} {middling}"),
        "common word": Asked(f"WRD = {c}", c, f"{anywhere} {c}"),
        "title word": Asked(f"WTI = {c}", f"dc.title = {c}", f"@attr 2=102 @attr 1=4 {c}"),
        "AND": Asked(f"WRD = {c} AND {middling}", f"{c} and {middling}", f"{anywhere} @and {c} {middling}"),
        "OR": Asked(f"WRD = {c} OR {middling}", f"{c} or {middling}", f"{anywhere} @or {c} {middling}"),
        "NOT": Asked(f"WRD = {middling} NOT {c}", f"{middling} not {c}", f"{anywhere} @not {middling} {c}"),
        "common phrase": Asked(f'WRD = "{a} {b}"', f'"{a} {b}"', f'{anywhere} @attr 4=1 "{a} {b}"'),
        "rarer phrase": Asked(
            f'WRD = "{c} {middling}"', f'"{c} {middling}"', f'{anywhere} @attr 4=1 "{c} {middling}"'
        ),
        "truncation": Asked(f"WRD = {stem}?", f"{stem}*", f"{anywhere} @attr 5=1 {stem}"),
    }


GENERATED_QUERIES = queries(*map(word, (0, 1, 12, 200, 5000)))


def start_zebra(site: Site, records: Path, indexes: str) -> tuple[float, HTTPConnection]:
    (folder := records.with_name("zebra")).mkdir()
    (folder / "zebra.cfg").write_text(ZEBRA_CONFIGURATION)
    (folder / "bench.abs").write_text(ZEBRA_FIELDS.format(indexes))
    took = seconds(
        lambda: subprocess.run(
            [need("zebraidx"), "update", records], cwd=folder, check=True, capture_output=True
        )
    )
    port = free_port()
    site.processes.start([need("zebrasrv"), "-v", "none", f"tcp:127.0.0.1:{port}"], port=port, cwd=folder)
    return took, HTTPConnection("127.0.0.1", port)


def _get(link: HTTPConnection, path: str, headers: dict[str, str]) -> tuple[str, str]:
    link.request("GET", path, headers=headers)
    response = link.getresponse()
    assert response.status == 200
    return response.read().decode(), response.getheader("Set-Cookie", "")


def compare_queries(
    site: Site, zebra: HTTPConnection, asked: dict[str, Asked], may_differ: float = 0
) -> None:
    ours, ratios = HTTPConnection("127.0.0.1", site.gunicorn(workers=1).port), []
    common = "version=1.1&operation=searchRetrieve&maximumRecords=10"
    for name, (_, cql, prefix) in asked.items():
        sides = [
            partial(_get, ours, f"/sru?{common}&query={quote(cql)}", {}),
            partial(_get, zebra, f"/Default?{common}&x-pquery={quote(prefix)}", {}),
        ]
        answers = [ask()[0] for ask in sides]
        hits = [int(re.findall(r"numberOfRecords>([0-9]+)", answer)[0]) for answer in answers]
        assert abs(hits[0] - hits[1]) <= may_differ * hits[1], f"{name}: we and Zebra found {hits}"
        assert [answer.count("<leader>") for answer in answers] == [min(10, count) for count in hits], (
            answers[1]
        )
        pairs = [[seconds(ask) for ask in sides] for _ in range(21)]
        our_ms, their_ms = (median_ms(times) for times in zip(*pairs, strict=True))
        ratios.append(their_ms / our_ms)
        say(f"  {name}: {hits[0]:,} hits", f"{our_ms:.1f} ms, Zebra {their_ms:.1f} ms")
    say("SRU with ten records", f"{geometric_mean(ratios):.2f} x Zebra's speed, in the geometric mean")


def compare_loading(site: Site, records: Path, indexes: str) -> HTTPConnection:
    zebra_seconds, zebra = start_zebra(site, records, indexes)
    whole = command_cost(site, "import_marc", records)
    say(
        "the whole import_marc",
        f"{whole}, {zebra_seconds / whole.seconds:.2f} x Zebra's speed ({zebra_seconds:.0f} s)",
    )
    return zebra


def time_pages(site: Site) -> None:
    link = HTTPConnection("127.0.0.1", site.serve().port)
    visit = {
        "Cookie": "; ".join(re.findall(r"(?:sessionid|csrftoken)=\w+", _get(link, "/search/?q=first", {})[1]))
    }
    common, middling, rare = map(word, (12, 200, 5000))
    typed = {name: one.ccl for name, one in GENERATED_QUERIES.items()} | {
        # Plain words also look for the closest records.
        "a plain word": common,
        "plain words": f"{common} {middling}",
        "a typo": f"{middling} {rare[:-1]}x",
        "a pasted citation": f"{rare}, A. (1999). {' '.join(map(word, (0, 1, 12, 200, 900, 3000, 9000)))}.",
    }
    times = {
        name: [seconds(partial(_get, link, f"/search/?q={quote(text)}", visit)) for _ in range(20)]
        for name, text in typed.items()
    }
    for name, samples in times.items():
        say(f"  page for {name}", f"{median_ms(samples):.0f} ms")
    every, slowest = (
        [one for samples in times.values() for one in samples],
        max(times, key=lambda name: median_ms(times[name])),
    )
    say(
        "whole results page, with facets",
        f"{median_ms(every):.0f} ms, p95 {p95_ms(every):.0f} ms; slowest is {slowest}",
    )


def main(site: Site) -> None:
    write_records(records := site.folder.with_name("records.mrc"))
    compare_queries(site, compare_loading(site, records, GENERATED_INDEXES), GENERATED_QUERIES)
    time_pages(site)
