from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

# Stored as JSON: [tag, data] for a control field, and [tag, indicators, [[code, value], ...]] otherwise.
Field = list[Any]

DEFAULT_LEADER = "00000nam a2200000 a 4500"


# In these, MARC 21 gives the first indicator 0 the meaning "private".
_MAY_BE_PRIVATE = ("541", "542", "561", "583")
_ALWAYS_PUBLIC = frozenset(f"{tag:03}" for tag in range(1000)) - {*_MAY_BE_PRIVATE}


def is_public(field: Field) -> bool:
    return field[0].isdigit() and not (field[0] in _MAY_BE_PRIVATE and field[1].startswith("0"))


def linked_tag(field: Field) -> str:
    """An 880 counts as the field that it is linked to, and any other as itself."""
    if field[0] != "880":
        return field[0]
    return next((text[:3] for code, text in field[2] if code == "6"), "880")


@dataclass(slots=True)
class Marc:
    leader: str
    fields: list[Field]
    system_number: int | None = None  # Aleph Sequential gives one.
    deleted: bool = False
    oddity: str = ""  # What its reader could not keep.

    def control(self, tag: str) -> str:
        for field in self.fields:
            if field[0] == tag and len(field) == 2:
                return field[1]
        return ""

    def values(self, tags: tuple[str, ...], codes: str, separator: str = " ") -> Iterator[str]:
        """For each field with one of these tags, its chosen subfields joined."""
        for field in self.fields:
            if field[0] in tags and len(field) == 3:
                chosen = [value for code, value in field[2] if code in codes]
                if chosen:
                    yield separator.join(chosen)

    def public(self) -> "Marc":
        """Without Aleph's local fields, such as CAT, which names the cataloguers, and notes marked private."""
        return Marc(
            self.leader, [field for field in self.fields if field[0] in _ALWAYS_PUBLIC or is_public(field)]
        )

    def has_status(self, status: str) -> bool:
        """In Aleph's STA field."""
        for field in self.fields:
            if field[0] == "STA":
                words = field[1] if len(field) == 2 else " ".join(text for _, text in field[2])
                if status in words.upper().split():
                    return True
        return False

    def first(self, tags: tuple[str, ...], codes: str) -> str:
        for field in self.fields:
            if (
                field[0] in tags
                and len(field) == 3
                and (chosen := [text for code, text in field[2] if code in codes])
            ):
                return " ".join(chosen)
        return ""


@dataclass(frozen=True)
class Broken:
    """Stands in a stream of records for one that cannot be read."""

    cause: str
