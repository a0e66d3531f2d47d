"""One request in hand: who it is about, and the parts that most answers share."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError

from catalog.models import Item
from catalog.services import find_item
from common.refusals import Refused, sentences_of
from interop.models import Terminal
from journal.actors import current_actor
from patrons.models import Patron
from patrons.signin import NotRecognised
from protocols.sip2.messages import Request

REFUSALS = (Refused, ValidationError)


@dataclass
class Exchange:
    request: Request
    terminal: Terminal
    card: Patron | None = None
    pin_is_right: bool | None = None  # None when no PIN was given.
    unanswered: Refused | None = None  # Why the PIN could not be checked.
    has_changed_something: bool = False

    @property
    def is_trusted(self) -> bool:
        return bool(
            self.card
            and (self.pin_is_right or (self.pin_is_right is None and not self.terminal.requires_pin))
        )

    def patron(self) -> Patron:
        if not (self.card and self.is_trusted):
            raise self.unanswered or NotRecognised()
        return self.card

    def item(self) -> Item:
        return find_item(self.request["AB"])

    @property
    def institution(self) -> tuple[str, str]:
        return "AO", self.request["AO"] or current_actor().active_library

    def echo(self, *tags: str) -> list[tuple[str, object]]:
        return [self.institution, *((tag, self.request[tag]) for tag in tags)]


def screen(error: Refused | ValidationError) -> list[tuple[str, object]]:
    """One field, since many machines show only the first."""
    return [("AF", " ".join(sentences_of(error)))]
