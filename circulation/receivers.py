"""What circulation has to say when a patron, a copy or a status changes, however that is done."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Max, Model
from django.db.models.signals import pre_delete
from django.dispatch import receiver

from catalog.index.shelves import ABSENCES, note_moves
from catalog.models import Item, ItemStatus, LocalStatus, ProcessStatus, Record
from catalog.models.items import SEQUENCE_KEEPERS
from catalog.services import items_with_titles
from circulation.availability import away_from_shelf
from circulation.models import (
    Charge,
    CirculationLogEntry,
    Hold,
    Loan,
    LoanRule,
    LoanTerms,
    PhotocopyRequest,
    Transit,
    Uncollected,
)
from circulation.ownership import OWNED, library_of_row
from circulation.policy import digest_of_terms
from circulation.services import following
from circulation.services.holds import cancel_hold
from circulation.services.locks import lock_item
from circulation.services.merging import move_transactions
from circulation.services.photocopies import delete_photocopy
from common.db.rows import Row
from common.paging import keyset_stream
from common.refusals import Reason, Refused
from journal.actors import acting, current_actor
from journal.tracking import RowChange, rows_changed
from journal.verification.findings import Finding
from journal.verification.rows import OTHER_CHECKS
from libraries.models import Sublibrary
from libraries.ownership import require_own
from patrons.merging import merging
from patrons.models import Patron

_FOLLOWED = ("barcode", "record", "description", "sublibrary", "status", "process_status")


def reasons_to_keep(patron: Patron) -> list[Reason]:
    reasons = []
    if count := patron.loans.open().count():
        reasons.append(Reason("has_loans", f"{patron} still has {count} item{'s' * (count > 1)} on loan."))
    if patron.charges.open().exists():
        reasons.append(Reason("has_debts", f"{patron} has charges that are not settled."))
    return reasons


@receiver(pre_delete, sender=Patron)
def release_patron(instance: Patron, **kwargs: object) -> None:
    if reasons := reasons_to_keep(instance):
        raise Refused(*reasons)
    with acting(libraries=None):
        for hold in instance.holds.open():
            cancel_hold(hold, "The patron was deleted.", tell=False)
        for order in instance.photocopyrequests.filter(ended_at=None):
            delete_photocopy(order)


@receiver(rows_changed)
def keep_to_own_library(sender: type[Model], changes: list[RowChange], **kwargs: object) -> None:
    if sender in OWNED and current_actor().libraries is not None:
        for row in (row for change in changes for row in change if row):
            require_own(library_of_row(row), OWNED[sender])


@receiver(pre_delete, sender=Sublibrary)
def keep_sublibrary_in_use(instance: Sublibrary, **kwargs: object) -> None:
    uses = (
        Hold.objects.open().filter(pickup=instance.pk),
        PhotocopyRequest.objects.filter(ended_at=None, pickup=instance.pk),
        Transit.objects.filter(destination=instance.pk),
        Uncollected.objects.filter(sublibrary=instance.pk),
    )
    if any(rows.exists() for rows in uses):
        raise Refused(Reason("place_in_use", f"Requests or copies are still bound for {instance.name}."))


@receiver(pre_delete, sender=Item)
def keep_item_in_use(instance: Item, **kwargs: object) -> None:
    lock_item(instance.pk)
    following.release_item(instance)


@receiver(rows_changed, sender=Item)
def follow_items(changes: list[RowChange], **kwargs: object) -> None:
    edited = {change.row["pk"]: change.before for change in changes if change.edits(*_FOLLOWED)}
    for item in items_with_titles().filter(pk__in=edited) if edited else ():
        following.follow_item(item, edited[item.pk] or {})
    if added := {change.row["record"] for change in changes if not change.before}:
        for record in set(Hold.objects.open().filter(record__in=added).values_list("record", flat=True)):
            following.follow_supply(record)


@receiver(rows_changed, sender=Loan)
@receiver(rows_changed, sender=Hold)
@receiver(rows_changed, sender=Transit)
@receiver(rows_changed, sender=Uncollected)
def tell_index_of_moves(sender: type[Model], changes: list[RowChange], **kwargs: object) -> None:
    def kept_away(row: Row | None) -> set[int]:
        is_away = (
            row and not row.get("ended_at") and (sender is not Hold or row["status"] == Hold.Status.READY)
        )
        return {row["item"]} if row and is_away and row["item"] else set()

    note_moves({item for before, after in changes for item in kept_away(before) ^ kept_away(after)})


@receiver(rows_changed, sender=Record)
def follow_records(changes: list[RowChange], **kwargs: object) -> None:
    for record in (change.row for change in changes if change.edits("title")):
        following.follow_title(record["pk"], record["title"])


@receiver(rows_changed, sender=ItemStatus)
@receiver(rows_changed, sender=ProcessStatus)
@receiver(rows_changed, sender=LocalStatus)
@receiver(rows_changed, sender=LoanRule)
def follow_policy(**kwargs: object) -> None:
    following.follow_policy()


@receiver(rows_changed, sender=Patron)
def follow_patron_to_library(changes: list[RowChange], **kwargs: object) -> None:
    for before, after in changes:
        if before and after and before["user_library"] != after["user_library"]:
            _refuse_to_hide(after["pk"], after["user_library"])
            for model in (Loan, Charge, Hold, PhotocopyRequest):
                model.objects.filter(patron=after["pk"]).update(user_library=after["user_library"])


@receiver(merging)
def follow_merge(stays: Patron, goes: Patron, moved: Counter[str], **kwargs: object) -> None:
    _refuse_to_hide(goes.pk, stays.user_library)
    move_transactions(stays, goes, moved)


def _refuse_to_hide(patron_id: str, private_to: str) -> None:
    """Another library would lose sight of its own loans and charges."""
    for rows in following.unfinished() if private_to else ():
        if other := rows.filter(patron=patron_id).exclude(library=private_to).first():
            sentence = (
                f"The patron has unfinished business with {other.library}, and cannot be private to another."
            )
            raise Refused(Reason("owes_elsewhere", sentence))


def _highest_logged_sequence(adm_number: int) -> int:
    """So that a new copy never gets a deleted one's history."""
    entries = CirculationLogEntry.objects.filter(doc_number=adm_number)
    return entries.aggregate(last=Max("item_sequence", default=0))["last"]


def _altered_terms() -> Iterator[Finding]:
    """A loan's seal covers the digest of its terms."""
    for terms in keyset_stream([LoanTerms.objects.all()]):
        if (found := digest_of_terms(str(terms.content))) != terms.digest:
            sentence = (
                f"circulation_loanterms: the terms {terms.digest} were changed behind the application's back."
            )
            yield Finding(sentence, ("terms", terms.digest, found))


SEQUENCE_KEEPERS.append(_highest_logged_sequence)
OTHER_CHECKS.append(_altered_terms)
ABSENCES.append(away_from_shelf)
