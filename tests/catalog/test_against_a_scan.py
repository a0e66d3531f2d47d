"""Random requests, counted by the index and by a naive scan that shares no code with it."""

import gzip
import re
import unicodedata
from functools import cache
from random import Random

import pymarc

from catalog.search import Search
from tests.making import real_data, run

FILES = ("gpo-1600.mrc.gz", "plzen-bibs.mrc.gz")
LETTERS = "abcdefghijklmnopqrstuvwxyz"
SUBFIELDS = {
    "WRD": lambda tag: LETTERS if "100" <= tag <= "899" and tag != "856" else "",
    "WTI": lambda tag: {"245": "abnp", "246": "ab"}.get(
        tag, "a" if tag in ("130", "240", "730", "740") else ""
    ),
    "WAU": lambda tag: "abcdq" if tag in ("100", "110", "111", "700", "710", "711") else "",
    "WSU": lambda tag: LETTERS if "600" <= tag <= "655" else "",
    "WPU": lambda tag: "b" if tag in ("260", "264") else "",
}


@cache
def plain(char):
    char = {"ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "đ": "d", "ı": "i"}.get(char.lower(), char)
    kept = [
        part
        for part in unicodedata.normalize("NFKD", char).casefold()
        if not unicodedata.combining(part) and part not in "ʹʺʻʼ"
    ]
    return "".join(part if part.isalnum() else " " for part in kept)


def spelt(text):
    """As it stands, without apostrophes and so on, and without hyphens too."""
    text = unicodedata.normalize("NFC", text).lower()
    second = text.replace("&", " and ")
    for umlaut, letters in zip("äöüåø", ("ae", "oe", "ue", "aa", "oe"), strict=True):
        second = second.replace(umlaut, letters)
    second = re.sub(r"\b[cp]([12]\d\d\d)\b", r"\1", re.sub(r"\b['’‘`´]\b", "", second))
    third = re.sub(r"\b-\b(?<!\d-(?=\d))|(?<=\b[a-z])\.(?=[a-z]\b)", "", second)
    return {text, second, third}


def line_of(text):
    signed = re.split(r"([a-z]\+\+|\b[a-z][+#](?!\w))", text)
    parts = (
        f"{part} ".replace("#", "♯") if odd % 2 else "".join(map(plain, part))
        for odd, part in enumerate(signed)
    )
    return " " + " ".join("".join(parts).split()) + " "


def years_of(record):
    fixed = record["008"].data[7:11]
    printed = [" ".join(field.get_subfields("c")) for field in record.get_fields("260", "264")]
    told = re.findall(r"(?<!\d)[12]\d{3}(?!\d)", " ".join([fixed, *[one for one in printed if one][:1]]))
    return f" {fixed} {''.join(told[:1])} "


def indexes_of(record):
    """For each code, one line for each field, with a space around every word."""
    lines = {code: [] for code in SUBFIELDS}
    for field in record.fields:
        tag = field.get("6", "880")[:3] if field.tag == "880" else field.tag
        for code, wanted in SUBFIELDS.items():
            if tag.isdigit() and not field.control_field and wanted(tag):
                text = " ".join(part.value for part in field.subfields if part.code in wanted(tag))
                lines[code] += sorted(map(line_of, spelt(text)))
    return {code: "\n".join(found) for code, found in lines.items()} | {"WYR": years_of(record)}


class Requests:
    def __init__(self, records):
        self.records, self.random = records, Random(123)

    def matching(self, code, pattern):
        search = re.compile(pattern).search
        return {number for number, record in enumerate(self.records) if search(record[code])}

    def some_words(self, code):
        while True:
            words = self.random.choice(self.random.choice(self.records)[code].split("\n")).split()
            start = self.random.randrange(max(1, len(words) - 3))
            if len(words := words[start : start + 4]) > 1 and all(
                word.isascii() and word.isalnum() and not re.fullmatch(r"and|or|not|[cp]\d{4}", word)
                for word in words
            ):
                return words

    def masked(self, word):
        at = self.random.randrange(len(word))
        masks = [
            word[:3] + "?",
            "*" + word[-3:],
            f"{word[0]}?{word[-1]}",
            f"{word[:at]}!{word[at + 1 :]}",
            f"{word[:at]}#{word[at:]}",
        ]
        text = (
            self.random.choice(masks)
            if len(word) > 3 and word.isalpha() and self.random.random() < 0.35
            else word
        )
        return text, re.sub("[?*#!]", lambda mark: {"#": r"\S?", "!": r"\S"}.get(mark[0], r"\S*"), text)

    def term(self, adjacent):
        kind, code = self.random.randrange(7), self.random.choice(list(SUBFIELDS))
        words = self.some_words(code)
        (a, a_pattern), (b, b_pattern), (z, z_pattern) = (
            self.masked(word) for word in (words[0], words[1], words[-1])
        )
        gap = self.random.randint(0, 3)
        if kind == 0:
            return f"{code} = {a}", self.matching(code, f" {a_pattern} ")
        if kind == 1 or (kind == 2 and adjacent):
            return f'{code} = "{a} {b}"' if kind == 1 else f"{code} = {a} {b}", self.matching(
                code, f" {a_pattern} {b_pattern} "
            )
        if kind == 2:
            return f"{code} = {a} {z}", self.matching(code, f" {a_pattern} ") & self.matching(
                code, f" {z_pattern} "
            )
        if kind in (3, 4):
            between = rf" (?:\S+ ){{0,{gap}}}"
            backwards = f"| {a_pattern}{between}{z_pattern} " * (kind == 4)
            return f"{code} = {z} {'!%'[kind - 3]}{gap} {a}", self.matching(
                code, f" {z_pattern}{between}{a_pattern} {backwards}"
            )
        code, low, high = (
            ("WYR", *sorted(str(self.random.randint(1900, 2025)) for _ in "ab"))
            if kind == 5
            else (code, words[0], words[0][:2] + "zz")
        )
        return f"{code} = {low}->{high}", {
            n
            for n, one in enumerate(self.records)
            if any(low <= word <= high for word in one[code].split() if code != "WYR" or word.isalnum())
        }

    def request(self, adjacent, depth=2):
        if not depth or self.random.random() < 0.4:
            return self.term(adjacent)
        (a, first), (b, second), (c, third) = (
            self.request(adjacent, depth - 1),
            self.term(adjacent),
            self.term(adjacent),
        )
        both, either, without = (
            self.random.choice(signs) for signs in (["AND", "+", "&", ""], ["or", "|"], ["NOT", "~"])
        )
        return self.random.choice(
            [
                (f"({a}) {both} {b}", first & second),
                (f"({a}) {without} {b}", first - second),
                (f"({a}) {either} {b} {both} {c}", first | (second & third)),
                (f"({a}) {without} ({b} {either} {c})", first - (second | third)),
                (f"{b} {without} {c} {either} {a}", (second - third) | first),
            ]
        )


def test_hit_counts_equal_a_naive_scan():
    paths = [real_data(name) for name in FILES]
    run("import_marc", *paths)
    requests = Requests(
        [
            indexes_of(record)
            for path in paths
            for record in pymarc.MARCReader(gzip.decompress(path.read_bytes()), force_utf8=True)
        ]
    )
    found = 0
    for number in range(200):
        text, expected = requests.request(adjacent := number % 3 == 0)
        search = Search(text, adjacent=adjacent)
        assert search.hits == Search(search.request, adjacent=adjacent).hits == len(expected), text
        found += bool(expected)
    assert found > 100
