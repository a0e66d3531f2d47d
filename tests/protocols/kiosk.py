"""A self-check machine's side of SIP2, written from the protocol's description."""

import itertools

from protocols.sip2.session import Session

DATE, BLANK = "20300101    100000", " " * 18


def with_checksum(text, digit):
    data = f"{text}AY{digit}AZ".encode()
    return data + b"%04X" % (-sum(data) & 0xFFFF)


def fields_of(answer):
    fixed = {
        "10": 24,
        "12": 24,
        "16": 22,
        "18": 26,
        "24": 37,
        "26": 37,
        "30": 24,
        "38": 21,
        "64": 61,
        "66": 29,
    }[answer[:2]]
    return [(part[:2], part[2:]) for part in answer[fixed:].split("|")[:-1]]


class Kiosk:
    """Speaks to a session directly, unless it is given another way to exchange a message."""

    def __init__(self, login="kiosk", password="pw", exchange=None):
        self.exchange, self.digits = exchange or Session("127.0.0.1").answer, itertools.cycle(range(10))
        assert self.say(f"9300CN{login}|CO{password}|").startswith("941")

    def say(self, text):
        self.last = with_checksum(text, next(self.digits))
        return self.exchange(self.last).decode()

    def checkout(self, item="ITEM1", patron="CARD1", more="BIN|", flags="YN", date=DATE):
        return self.say(f"11{flags}{date}{BLANK}AO|AA{patron}|AB{item}|{more}")

    def checkin(self, item="ITEM1", more="", no_block="N", date=DATE):
        return self.say(f"09{no_block}{date}{date}AP|AO|AB{item}|{more}")

    def renew(self, item="ITEM1", patron="CARD1"):
        return self.say(f"29NN{DATE}{BLANK}AO|AA{patron}|AB{item}|")

    def item_information(self, item="ITEM1"):
        return self.say(f"17{DATE}AO|AB{item}|")
