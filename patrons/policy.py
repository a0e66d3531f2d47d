"""The patron configuration, as every operation reads it."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.conf import settings

from libraries.directory import directory
from libraries.models.configuration import cached_configuration
from patrons.models import PATRON_ID, BlockReason, KeyType, PatronDefaults, PatronStatus


@dataclass(frozen=True)
class PatronPolicy:
    key_types: dict[str, KeyType]
    statuses: dict[str, PatronStatus]
    block_reasons: dict[str, BlockReason]
    refusing_libraries: frozenset[str]
    defaults: dict[tuple[str, str], PatronDefaults]  # By place and status, which is empty for any other.

    def defaults_for(self, places: Iterable[str], status: str) -> PatronDefaults | None:
        """Those of the first of these places that has any."""
        keys = ((place, code) for place in places for code in (status, ""))
        return next((self.defaults[key] for key in keys if key in self.defaults), None)

    @property
    def lookup_types(self) -> set[str]:
        return {PATRON_ID} | {code for code, key_type in self.key_types.items() if key_type.is_lookup}

    def refuses(self, status: str, user_library: str) -> bool:
        """Whether an ID is out of use. For shared patrons, the default library's switch decides."""
        return status == "NA" and (user_library or settings.DEFAULT_LIBRARY) in self.refusing_libraries


@cached_configuration
def patron_policy() -> PatronPolicy:
    return PatronPolicy(
        KeyType.objects.in_bulk(),
        PatronStatus.objects.in_bulk(),
        BlockReason.objects.in_bulk(),
        frozenset(code for code, library in directory().libraries.items() if library.refuses_inactive_ids),
        {(one.place, code): one for one in PatronDefaults.objects.all() for code in one.statuses or [""]},
    )
