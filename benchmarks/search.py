"""Our search beside Zebra, on the same generated records and queries, each behind a loopback socket."""

import re
import socket
import subprocess
import sys
from functools import partial
from http.client import HTTPConnection
from itertools import accumulate
from pathlib import Path
from random import Random
from socketserver import StreamRequestHandler, TCPServer
from statistics import geometric_mean
from urllib.parse import quote

from benchmarks.tools import FULL, command_cost, median_ms, p95_ms, say, seconds
from catalog.search import Search
from tests.harness.processes import free_port, need
from tests.harness.site import ROOT, Site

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
melm 100$a Author,Any
melm 245$a Title,Any
melm 520$a Any
melm 650$a Subject-heading,Any
"""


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


def queries() -> dict[str, tuple[str, str]]:
    """Each in CCL and in Zebra's prefix notation."""
    a, b, c, middling, rare = map(word, (0, 1, 12, 200, 5000))
    anywhere = "@attr 2=102 @attr 1=1016"
    return {
        "rare word": (f"WRD = {rare}", f"{anywhere} {rare}"),
        "middling word": (f"WRD = {middling}", f"{anywhere} {middling}"),
        "common word": (f"WRD = {c}", f"{anywhere} {c}"),
        "title word": (f"WTI = {c}", f"@attr 2=102 @attr 1=4 {c}"),
        "AND": (f"WRD = {c} AND {middling}", f"{anywhere} @and {c} {middling}"),
        "OR": (f"WRD = {c} OR {middling}", f"{anywhere} @or {c} {middling}"),
        "NOT": (f"WRD = {middling} NOT {c}", f"{anywhere} @not {middling} {c}"),
        "common phrase": (f'WRD = "{a} {b}"', f'{anywhere} @attr 4=1 "{a} {b}"'),
        "rarer phrase": (f'WRD = "{c} {middling}"', f'{anywhere} @attr 4=1 "{c} {middling}"'),
        "truncation": (f"WRD = {middling[:4]}?", f"{anywhere} @attr 5=1 {middling[:4]}"),
    }


def serve_ours(port: int) -> None:
    class Handler(StreamRequestHandler):
        def handle(self) -> None:
            for line in self.rfile:
                search = Search(line.decode())
                search.doc_numbers(limit=20)
                self.wfile.write(b"%d\n" % search.hits)

    TCPServer(("127.0.0.1", port), Handler).serve_forever()


def start_zebra(site: Site, records: Path) -> tuple[float, HTTPConnection]:
    (folder := records.with_name("zebra")).mkdir()
    (folder / "zebra.cfg").write_text(ZEBRA_CONFIGURATION)
    (folder / "bench.abs").write_text(ZEBRA_FIELDS)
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


def compare_queries(site: Site, zebra: HTTPConnection) -> None:
    port = free_port()
    code = f"import django; django.setup(); from benchmarks.search import serve_ours; serve_ours({port})"
    site.processes.start([sys.executable, "-c", code], port=port, env=site.env, cwd=ROOT)
    link, ratios = socket.create_connection(("127.0.0.1", port)), []

    def ask_ours(text: str) -> int:
        link.sendall(text.encode() + b"\n")
        return int(link.recv(100))

    def ask_zebra(text: str) -> int:
        answer = _get(
            zebra,
            f"/Default?version=1.1&operation=searchRetrieve&maximumRecords=0&x-pquery={quote(text)}",
            {},
        )[0]
        return int(re.findall(r"numberOfRecords>([0-9]+)", answer)[0])

    for name, (ccl, prefix) in queries().items():
        hits, their_hits = ask_ours(ccl), ask_zebra(prefix)
        assert hits == their_hits, f"{name}: we found {hits} and Zebra {their_hits}"
        ours, theirs = (
            median_ms([seconds(partial(ask, text)) for _ in range(11)])
            for ask, text in ((ask_ours, ccl), (ask_zebra, prefix))
        )
        ratios.append(theirs / ours)
        say(f"  {name}: {hits:,} hits", f"{ours:.1f} ms, Zebra {theirs:.1f} ms")
    say("exact count and ranking", f"{geometric_mean(ratios):.1f} x faster than Zebra, in the geometric mean")


def time_pages(site: Site) -> None:
    link = HTTPConnection("127.0.0.1", site.serve().port)
    visit = {
        "Cookie": "; ".join(re.findall(r"(?:sessionid|csrftoken)=\w+", _get(link, "/search/?q=first", {})[1]))
    }
    common, middling, rare = map(word, (12, 200, 5000))
    typed = {name: ccl for name, (ccl, _) in queries().items()} | {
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
    zebra_seconds, zebra = start_zebra(site, records)
    whole, index = command_cost(site, "import_marc", records), command_cost(site, "reindex")
    say(
        f"index {RECORDS:,} records",
        f"{index}, {zebra_seconds / index.seconds:.2f} x faster than Zebra ({zebra_seconds:.0f} s)",
    )
    say("  with reading the file into the database", f"{whole}, {zebra_seconds / whole.seconds:.2f} x")
    compare_queries(site, zebra)
    time_pages(site)
