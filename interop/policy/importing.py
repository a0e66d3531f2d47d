"""One administrative library's policy. Each table is stored whole, and worked out while no lock is held."""

import re
from pathlib import Path

from django.core.exceptions import ValidationError

from catalog.models import ItemStatus, ProcessStatus
from interop.policy import patrons, pickups, places
from interop.policy.files import Tables, codes_in, find_tables
from interop.policy.report import Report, Topic
from interop.policy.rules import LoanPolicy
from interop.policy.statuses import CopyPolicy
from journal.models import SystemEvent
from journal.operations import atomic_operation, rehearsal
from journal.services import note_system_event
from libraries.models.places import EVERY_LIBRARY

_WITHOUT = {
    "tab15": "With no tab15, what each status allows stays as it is.",
    "tab16": "With no tab16, the loan rules stay as they are.",
    "tab18": "With no tab18, late returns are fined as tab16 says, and a loss costs only the copy's own price.",
    "tab31": "With no tab31, new patrons get the defaults of their status.",
    "tab32": "With no tab32, there are no overdue letters.",
    "tab37": "With no tab37, a hold may be picked up anywhere.",
}


def _check_companions(tables: Tables) -> None:
    if "tab_sub_library" not in tables:
        raise ValidationError(
            "tab_sub_library, from alephe/tab, is needed too: it says which lines are this library's."
        )
    if "tab16" not in tables and ("tab18" in tables or "tab32" in tables):
        raise ValidationError("tab18 and tab32 become part of the loan rules, so give tab16 with them.")


def _add_plain_statuses(loans: LoanPolicy) -> None:
    """For a tab16 that comes without its tab15."""
    ItemStatus.objects.bulk_create(
        [ItemStatus(code=code, name=code) for code in loans.items], ignore_conflicts=True
    )
    ProcessStatus.objects.bulk_create(
        [ProcessStatus(code=code, name=code) for code in loans.processes], ignore_conflicts=True
    )


def import_policy(
    paths: list[Path], library: str, encoding: str | None = None, dry_run: bool = False
) -> Report:
    if not re.fullmatch("[A-Z0-9_-]{1,5}", library := library.strip().upper()):
        raise ValidationError("--library is the code of an administrative library, such as USM50.")
    report = Report()
    tables = Tables(find_tables(paths, library), encoding, report)
    _check_companions(tables)
    branches = places.read_branches(tables, library)
    lenders = [code for code, branch in branches.items() if branch.holds_items]
    copies = CopyPolicy(branches, tables)
    loans = LoanPolicy(branches, library, copies.items if "tab15" in tables else {"98"}, tables)
    registries = {*lenders, library, EVERY_LIBRARY}
    defaults, pickup_rows = patrons.read_defaults(registries, tables), pickups.read_pickups(lenders, tables)
    with rehearsal(dry_run, long=True):
        with atomic_operation():
            places.store_branches(branches, library, tables)
            places.store_hours(branches, tables)
        with atomic_operation():
            places.store_collections(branches, tables)
            patrons.store_statuses(
                codes_in(defaults, 1) | loans.patrons, patrons.status_names(tables), tables
            )
        if "tab15" in tables:
            copies.store(loans.items, loans.processes)
        else:
            _add_plain_statuses(loans)
        if "tab31" in tables:
            patrons.store_defaults(registries, defaults, tables)
        if "tab37" in tables:
            pickups.store_pickups(lenders, pickup_rows, tables)
        if "tab16" in tables:
            loans.store()
            report.note(Topic.ASSUMED, "A hold stays on the hold shelf for 7 days.")
        if changes := ", ".join(f"{count:,} {what}" for what, count in report.counts.items() if count):
            note_system_event(
                SystemEvent.IMPORTED, f"The policy of {library}: {changes}.", f"policy of {library}"
            )
        loans.compare()
        if "tab15" in tables:
            copies.compare()
    for table, sentence in _WITHOUT.items():
        if table not in tables:
            report.note(Topic.ASSUMED, sentence)
    return report
