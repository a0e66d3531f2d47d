"""How a service says no. Bad input raises Django's ValidationError instead."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError


@dataclass(frozen=True, slots=True)
class Reason:
    """One thing in the way: a stable code for programs and a sentence for people."""

    code: str
    sentence: str
    overridable: bool = False


class Refused(Exception):
    """The rules do not allow it. Holds every reason, so that nobody meets them one at a time."""

    def __init__(self, *reasons: Reason) -> None:
        super().__init__(*reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        return " ".join(reason.sentence for reason in self.reasons)

    @property
    def codes(self) -> list[str]:
        return [reason.code for reason in self.reasons]

    @property
    def overridable(self) -> bool:
        return all(reason.overridable for reason in self.reasons)


def sentences_of(error: Refused | ValidationError) -> list[str]:
    return [reason.sentence for reason in error.reasons] if isinstance(error, Refused) else error.messages
