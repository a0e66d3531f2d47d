"""Reading and writing SIP2 messages."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from django.utils import timezone

from common.text import fold, printable

LONGEST_MESSAGE = 8192
LONGEST_ANSWER = 4000  # Some clients read one block of 4096 bytes.
_LONGEST_VALUE = 255

# The fixed fields of each request, in order.
FIXED: dict[str, dict[str, int]] = {
    "01": {"card_retained": 1, "date": 18},
    "09": {"no_block": 1, "date": 18, "returned": 18},
    "11": {"may_renew": 1, "no_block": 1, "date": 18, "due": 18},
    "15": {"mode": 1, "date": 18},
    "17": {"date": 18},
    "19": {"date": 18},
    "23": {"language": 3, "date": 18},
    "25": {"date": 18},
    "29": {"third_party": 1, "no_block": 1, "date": 18, "due": 18},
    "35": {"date": 18},
    "37": {"date": 18, "fee_type": 2, "payment_type": 2, "currency": 3},
    "63": {"language": 3, "date": 18, "summary": 10},
    "65": {"date": 18},
    "93": {"user_algorithm": 1, "password_algorithm": 1},
    "97": {},
    "99": {"state": 1, "print_width": 3, "version": 4},
}
_TRAILER = re.compile(rb"(?:AY([0-9]))?AZ([0-9A-Fa-f]{4})\Z")
_DATE = re.compile(r"([0-9]{8})(.{4})([0-9]{6})")

Fields = Iterable[tuple[str, object]]


class Unreadable(Exception):
    """The terminal is asked to send it again."""


@dataclass(frozen=True)
class Request:
    code: str
    fixed: dict[str, str]
    tagged: dict[str, str]
    digit: str | None
    has_checksum: bool

    def __getitem__(self, tag: str) -> str:
        return self.tagged.get(tag, "")

    def says_yes(self, name: str) -> bool:
        return (self.fixed.get(name) or self[name]).upper() == "Y"


def checksum(units: Iterable[int]) -> str:
    return f"{-sum(units) & 0xFFFF:04X}"


def parse(raw: bytes, encoding: str) -> Request:
    digit = None
    if trailer := _TRAILER.search(raw):
        summed = raw[:-4]
        # One client adds up code points instead of bytes.
        if trailer[2].decode().upper() not in (
            checksum(summed),
            checksum(map(ord, summed.decode(encoding, "replace"))),
        ):
            raise Unreadable
        raw, digit = raw[: trailer.start()], trailer[1] and trailer[1].decode()
    text = printable(raw.decode(encoding, "replace"))
    code, rest = text[:2], text[2:]
    if code not in FIXED:
        raise Unreadable
    fixed = {}
    # Two clients send renew-all without its date.
    for name, width in FIXED[code].items() if code != "65" or not rest[:1].isalpha() else ():
        fixed[name], rest = rest[:width], rest[width:]
        if len(fixed[name]) < width and code != "99":
            raise Unreadable
    tagged = {
        field[:2]: field[2 : 2 + _LONGEST_VALUE] for field in reversed(rest.split("|")) if len(field) >= 2
    }
    return Request(code, fixed, tagged, digit or None, bool(trailer))


def read_date(text: str) -> datetime | None:
    """None for blanks, or for anything else that is not a date."""
    if not (found := _DATE.fullmatch(text)):
        return None
    zone = UTC if found[2].strip() == "Z" else timezone.get_default_timezone()
    try:
        moment = datetime.strptime(found[1] + found[3], "%Y%m%d%H%M%S").replace(tzinfo=zone)
    except ValueError:
        return None
    return moment if 1970 < moment.year < 3000 else None


def write_date(moment: datetime | None = None) -> str:
    return f"{timezone.localtime(moment):%Y%m%d    %H%M%S}"


def yes_no(*flags: object) -> str:
    return "".join("Y" if flag else "N" for flag in flags)


def compose(fixed: str, fields: Fields = ()) -> str:
    """A value can hold neither a delimiter nor a line break, so it cannot forge a field. None leaves a field out."""
    return fixed + "".join(
        f"{tag}{printable(str(value)).replace('|', '/')[:_LONGEST_VALUE]}|"
        for tag, value in fields
        if value is not None
    )


def _encodable(char: str, encoding: str) -> str:
    if char.encode(encoding, "ignore"):
        return char
    plain = {"“": '"', "”": '"', "’": "'"}.get(char) or (fold(char).upper() if char.isupper() else fold(char))
    return plain.replace("|", "/")


def frame(answer: str, request: Request | None, encoding: str) -> bytes:
    """With a checksum if the request had one. Letters that the character set lacks lose their accents."""
    data = "".join(_encodable(char, encoding) for char in unicodedata.normalize("NFC", answer)).encode(
        encoding, "replace"
    )
    if len(data) > LONGEST_ANSWER:
        data = data[: data.rindex(b"|", 0, LONGEST_ANSWER) + 1]
    if request is None or request.has_checksum:
        data += f"AY{request.digit}AZ".encode() if request and request.digit else b"AZ"
        data += checksum(data).encode()
    return data + b"\r"
