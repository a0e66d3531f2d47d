"""What a copy's statuses allow where it belongs."""

from dataclasses import dataclass, field
from statistics import mode

from django.utils.translation import gettext

from catalog.models import Collection, Item, ItemStatus, LocalStatus, ProcessStatus
from catalog.models.statuses import FLAGS
from libraries.models.configuration import cached_configuration

Case = tuple[str, str | None, str | None]  # A sublibrary, an item status and a process status.


@dataclass(frozen=True, slots=True)
class Allowance:
    loanable: bool
    renewable: bool
    requestable: bool
    photocopyable: bool
    shown: bool
    missing: bool
    held_back: bool  # It is the process status that forbids a loan.
    name: str  # Of the process status, or else of the item status.

    @property
    def label(self) -> str:
        """The names that we ship are translated."""
        return gettext(self.name)

    @property
    def is_gone(self) -> bool:
        """Missing or withdrawn: nobody should wait for it."""
        return self.missing or (self.held_back and not self.shown)


@dataclass(frozen=True)
class Statuses:
    of_items: dict[str, ItemStatus]
    of_processes: dict[str, ProcessStatus]
    local: dict[Case, LocalStatus]
    _known: dict[Case, Allowance] = field(default_factory=dict)

    def allowance(self, item: Item) -> Allowance:
        return self.for_case(item.sublibrary_id, item.status_id, item.process_status_id)

    def for_case(self, sublibrary: str, status: str, process: str | None) -> Allowance:
        if (case := (sublibrary, status, process)) not in self._known:
            self._known[case] = self._work_out(*case)
        return self._known[case]

    def _work_out(self, sublibrary: str, status: str, process: str | None) -> Allowance:
        """Both statuses must allow a thing, unless one row decides for the two together."""
        deciding: list[ItemStatus | ProcessStatus | LocalStatus] = [
            self.local.get((sublibrary, status, None), self.of_items[status])
        ]
        under_way = self.of_processes[process] if process else None
        if under_way:
            both, own = (
                self.local.get((sublibrary, status, process)),
                self.local.get((sublibrary, None, process), under_way),
            )
            deciding = [both or own] if both or own.decides_alone else [*deciding, own]
        flags = {name: all(getattr(one, name) for one in deciding) for name in FLAGS}
        missing = bool(under_way and under_way.means_missing)
        return Allowance(
            **flags | {"loanable": flags["loanable"] and not missing},
            missing=missing,
            held_back=bool(under_way) and not deciding[-1].loanable,
            name=deciding[-1].name or (under_way or self.of_items[status]).name,
        )


@cached_configuration
def statuses() -> Statuses:
    local = {one.scope: one for one in LocalStatus.objects.order_by()}
    return Statuses(ItemStatus.objects.in_bulk(), ProcessStatus.objects.in_bulk(), local)


@cached_configuration
def _collections() -> dict[str, dict[str | None, str]]:
    names: dict[str, dict[str | None, str]] = {}
    for one in Collection.objects.all():
        names.setdefault(one.code, {})[one.sublibrary_id] = one.name
    return names


def collection_name(code: str, sublibrary: str | None = None) -> str:
    """With no sublibrary, the name that holds everywhere, or else the one that most give it."""
    names = _collections().get(code.upper(), {})
    usual = mode(names.values()) if names and sublibrary is None else code
    return names.get(sublibrary) or names.get(None) or usual
