"""One patron's worth of a load, whichever format it came in. A field that is absent is left as it is."""

from dataclasses import dataclass, field, replace
from typing import Any

INSERT, UPDATE, DELETE, EITHER, MATCH_ONLY = "I", "U", "D", "A", "X"


@dataclass
class Part:
    action: str = EITHER
    values: dict[str, Any] = field(default_factory=dict)  # By the model's attributes.
    columns: dict[str, str] = field(default_factory=dict)  # Aleph's columns that have no attribute.
    verification: str | None = None  # Of an ID; "" removes it.
    replaces: bool = False  # An ID that takes the place of the patron's other of its type.
    name_parts: tuple[str | None, str | None] | None = None  # If a patron's name came as last and first.

    @property
    def key(self) -> tuple[str, str]:
        """An ID's type and value."""
        return self.values["key_type_id"], self.values["key_data"]


@dataclass
class PatronRecord:
    patron: Part
    match: tuple[str, str] | None = None  # A key type and a value.
    identifiers: list[Part] = field(default_factory=list)
    addresses: list[Part] = field(default_factory=list)
    local_records: list[Part] = field(default_factory=list)
    pin: str = ""  # For IDs 00 and 01, whatever their values.
    remark: str = ""

    def copy(self) -> "PatronRecord":
        """For a plan to use up, since a record may be planned again."""
        lists = [
            [replace(one, values=dict(one.values)) for one in parts]
            for parts in ([self.patron], self.identifiers, self.addresses, self.local_records)
        ]
        return replace(
            self, patron=lists[0][0], identifiers=lists[1], addresses=lists[2], local_records=lists[3]
        )

    @property
    def listed_ids(self) -> list[tuple[str, str]]:
        return [one.key for one in self.identifiers if one.key[1] and one.key[0] != "77"]

    @property
    def keys(self) -> list[tuple[str, str]]:
        """What finds the patron: the match ID, else the patron ID, else any of the other IDs."""
        listed = self.listed_ids
        own = (
            [("00", self.patron.values["id"])]
            if self.patron.values.get("id")
            else [key for key in listed if key[0] == "00"]
        )
        return [self.match] if self.match else own or listed

    @property
    def matches_again(self) -> bool:
        """False if it has no ID to match by, or removes the one that it has."""
        return bool(set(self.keys) - {one.key for one in self.identifiers if one.action == DELETE})
