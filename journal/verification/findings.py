import hashlib
from collections.abc import Callable
from dataclasses import dataclass

from journal.baselines import sound_entries
from journal.models import SystemEvent


@dataclass(frozen=True)
class Finding:
    sentence: str
    identity: tuple[object, ...]  # The same in each run that finds the same thing.
    # What accepting it does. Without one, it is passed over from then on.
    repair: Callable[[], object] | None = None
    holds_checkpoint: bool = False  # Moving the checkpoint on would lose the evidence.
    patron: str = ""  # If the sentence names one.

    @property
    def id(self) -> str:
        return finding_id(self.identity)

    def __str__(self) -> str:
        return f"{self.sentence} [{self.id}]"


def finding_id(identity: tuple[object, ...]) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:12]


def broken_entry(log: str, position: int) -> tuple[object, ...]:
    return log, "broken", position


def passed_over() -> set[str]:
    """The findings that were accepted, and stay as they are."""
    return {entry.subject_key for entry in sound_entries(SystemEvent.ACCEPTED) if entry.subject_key}
