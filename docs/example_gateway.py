"""A door that admits or refuses a card, with only Python's own library.

ALEPH_TOKEN=... python example_gateway.py https://library.example B0000001
"""

import json
import os
import sys
from collections.abc import Callable
from datetime import date
from typing import Any
from urllib.request import Request, urlopen


class Door:
    def __init__(
        self, get: Callable[[str], Any], places: tuple[str, ...] = ("MAIN", "LIB50", "ALEPH")
    ) -> None:
        self.get, self.places = get, places  # The local records that count here, the most specific first.
        self.cards: set[tuple[str, str, str]] = set()  # Patron, key type, value.
        self.records: dict[tuple[str, str], tuple[str, str]] = {}  # Patron and place: status and expiry.
        self.blocks: set[tuple[str, str, str]] = set()  # Patron, place (blank for everywhere), slot.
        address = "gateway/snapshot/"
        while address:
            page = get(address)
            self.position, address = page["position"], page["next"]
            for patron in page["results"]:
                self.load(patron["patron"], patron)

    def load(self, who: str, patron: Any) -> None:
        self.cards |= {(who, one["key_type"], one["key_data"]) for one in patron["identifiers"]}
        self.blocks |= {(who, "", str(block["slot"])) for block in patron["blocks"]}
        for local in patron["local_records"]:
            self.records[who, local["sublibrary"]] = (
                local["status"],
                (local["expires_on"] or "").replace("-", ""),
            )
            self.blocks |= {(who, local["sublibrary"], str(block["slot"])) for block in local["blocks"]}

    def follow(self, wait: int = 0) -> None:
        while True:
            page = self.get(f"gateway/events/?after={self.position}&wait={wait}")
            for event in page["results"]:
                self.apply(event["type"], event["patron"], event["event_id"], event["fields"])
            self.position = page["position"]
            if not page["next"]:
                return

    def apply(self, kind: str, who: str, name: str, fields: list[str]) -> None:
        """Each event sets a value, so one that the snapshot already shows does no harm."""
        status, expiry = self.records.get((who, name), ("", ""))
        if not who:
            return  # Anonymised.
        if kind in ("UD", "UB"):
            self.cards.discard((who, fields[0], name if kind == "UD" else fields[1]))
        if kind in ("UC", "UB"):
            self.cards.add((who, fields[0], name))
        elif kind == "SC" and not fields[0]:
            self.records.pop((who, name), None)
        elif kind in ("MC", "SC"):
            self.records[who, name] = (fields[0], fields[1] if kind == "MC" else expiry)
        elif kind == "ED":
            self.records[who, name] = (status, fields[0])
        elif kind in ("BC", "BU"):
            self.blocks.add((who, fields[3], fields[2]))
        elif kind == "BD":
            self.blocks.discard((who, fields[3], fields[2]))

    def admits(self, card: str) -> bool:
        who = next((who for who, key_type, value in self.cards if (key_type, value) == ("01", card)), "")
        place = next((place for place in self.places if (who, place) in self.records), None)
        if place is None or any(block[:2] in ((who, ""), (who, place)) for block in self.blocks):
            return False
        return (self.records[who, place][1] or "9") >= f"{date.today():%Y%m%d}"  # noqa: DTZ011


if __name__ == "__main__":

    def get(address: str) -> Any:
        url = address if "://" in address else f"{sys.argv[1]}/api/v1/{address}"
        with urlopen(
            Request(url, headers={"Authorization": f"Bearer {os.environ['ALEPH_TOKEN']}"})
        ) as answer:
            return json.load(answer)

    door = Door(get)
    door.follow()
    print("admit" if door.admits(sys.argv[2].strip().upper()) else "refuse")
