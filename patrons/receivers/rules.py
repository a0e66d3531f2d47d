"""The rules that hold for a patron's records however they are written."""

from collections import Counter
from typing import Any

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Max
from django.db.models.signals import pre_delete, pre_save
from django.dispatch import receiver

from common.batches import batched
from common.db.rows import Row
from common.refusals import Reason, Refused
from common.text import name_key
from journal.tracking import RowChange, about_to_write, create_tracked, is_converting, rows_changed, watching
from libraries.models import Token
from patrons.identifiers.clashes import Key, first_clash_under, refuse_clashes
from patrons.identifiers.generated import new_barcodes, new_patron_ids
from patrons.identifiers.making import with_verification_rules
from patrons.models import (
    BARCODE,
    PATRON_ID,
    QUESTION,
    Address,
    FormerIdentifier,
    Identifier,
    KeyType,
    Patron,
    normalise,
)

_KEY_FIELDS = ("patron", "key_type", "key_data", "user_library")


@receiver(about_to_write, sender=Patron)
def complete_patrons(instances: list[Patron], **kwargs: object) -> None:
    for patron in instances:
        patron.name_key = name_key(patron.name) if isinstance(patron.name, str) else ""
        if patron._state.adding:
            patron.id = normalise(patron.id or "")
    if unnumbered := [patron for patron in instances if not patron.id]:
        for patron, generated in zip(
            unnumbered, new_patron_ids(len(unnumbered), _given_values(instances)), strict=True
        ):
            patron.id = generated


def _given_values(patrons: list[Patron]) -> set[str]:
    return {normalise(one.key_data) for patron in patrons for one in patron.first_identifiers} | {
        p.id for p in patrons
    }


@receiver(rows_changed, sender=Patron)
def follow_patrons(changes: list[RowChange], instances: list[Patron], **kwargs: object) -> None:
    by_id = {patron.id: patron for patron in instances}
    for before, after in changes:
        if before and not after:
            Token.objects.filter(patron=before["pk"]).delete()
        elif before and after and before["user_library"] != after["user_library"]:
            Identifier.objects.filter(patron=after["pk"]).update(user_library=after["user_library"])
    refresh_name_keys([change.row for change in changes if change.edits("name")])
    if not is_converting():
        _create_first_identifiers([by_id[change.row["pk"]] for change in changes if not change.before])


def refresh_name_keys(rows: list[Row]) -> None:
    if stale := [(key, row["pk"]) for row in rows if (key := name_key(row["name"])) != row["name_key"]]:
        with watching(Patron, [pk for _, pk in stale], quietly=True), connection.cursor() as cursor:
            cursor.executemany("UPDATE patrons_patron SET name_key = %s WHERE id = %s", stale)


def _create_first_identifiers(patrons: list[Patron]) -> None:
    if not patrons:
        return
    identifiers = []
    for patron in patrons:
        given = list(patron.first_identifiers)
        missing = [code for code in (PATRON_ID, BARCODE) if code not in {one.key_type_id for one in given}]
        for one in sorted(
            [*given, *(Identifier(key_type_id=code) for code in missing)], key=lambda one: one.key_type_id
        ):
            one.patron = patron
            if one.key_type_id in (PATRON_ID, QUESTION):
                one.key_data = patron.id
            identifiers.append(one)
    cardless = [one for one in identifiers if one.key_type_id == BARCODE and not one.key_data]
    for one, barcode in zip(cardless, new_barcodes(len(cardless), _given_values(patrons)), strict=True):
        one.key_data = barcode
    create_tracked(with_verification_rules(identifiers))
    for patron in patrons:
        patron.first_identifiers = ()
    for one in identifiers:
        one.patron.first_identifiers += (one,)


@receiver(about_to_write, sender=Address)
def number_addresses(instances: list[Address], **kwargs: object) -> None:
    last: Counter[str] = Counter()
    unnumbered = [address for address in instances if address.sequence is None]
    for owners in batched({address.patron_id for address in unnumbered}, 5000):
        stored = Address.objects.filter(patron__in=owners).order_by().values_list("patron")
        last.update(dict(stored.annotate(Max("sequence"))))
    for address in instances:
        last[address.patron_id] = max(last[address.patron_id], address.sequence or 0)
    for address in unnumbered:
        address.sequence = last[address.patron_id] = last[address.patron_id] + 1
        if address.sequence > 99:
            raise Refused(Reason("too_many_addresses", "A patron's addresses are numbered up to 99."))


@receiver(about_to_write, sender=Identifier)
def check_identifiers(instances: list[Identifier], tolerant: bool, **kwargs: object) -> None:
    """Before the write, so that a clash is a sentence and not a constraint's error."""
    plain = [one for one in instances if isinstance(one.key_data, str)]
    for one in plain:
        one.key_data = normalise(one.key_data)
        if not one.key_data:
            raise ValidationError({"key_data": "An ID cannot be blank."})
        if one._state.adding:
            one.user_library = one.patron.user_library
    if not tolerant:
        refuse_clashes(
            [Key(one.pk, one.patron_id, one.key_type_id, one.key_data, one.user_library) for one in plain]
        )


@receiver(rows_changed, sender=Identifier)
def guard_identifiers(changes: list[RowChange], instances: list[Identifier], **kwargs: object) -> None:
    """After the write, when the results of expressions and bulk updates are known."""
    checked = {(one.pk, one.key_data) for one in instances if isinstance(one.key_data, str)}
    rekeyed = [change for change in changes if change.after and any(map(change.differs, _KEY_FIELDS))]
    for before, row in ((change.before, change.row) for change in rekeyed):
        is_bound = row["key_type"] in (PATRON_ID, QUESTION)
        if (is_bound and row["key_data"] != row["patron"]) or (
            before and before["key_type"] == PATRON_ID != row["key_type"]
        ):
            raise Refused(Reason("id_fixed", "IDs of type 00 and 77 always hold the patron's own ID."))
        if row["key_data"] != normalise(row["key_data"]):
            raise ValidationError({"key_data": "An ID is trimmed and in upper case."})
    unchecked = [
        change.row for change in rekeyed if (change.row["pk"], change.row["key_data"]) not in checked
    ]
    if unchecked:
        refuse_clashes([Key(*(row[name] for name in Key._fields)) for row in unchecked])
    # A new PIN, or the loss of an ID, ends the sign-ins that the old one may have opened.
    compromised = {
        change.before["patron"]
        for change in changes
        if change.before
        and change.before["key_type"] != QUESTION
        and (change.differs("verification") or change.differs("key_data"))
    }
    for patrons in batched(compromised, 5000):
        Token.objects.filter(patron__in=patrons).delete()


@receiver(rows_changed, sender=Identifier)
def remember_former_identifiers(changes: list[RowChange], **kwargs: object) -> None:
    FormerIdentifier.objects.bulk_create(
        FormerIdentifier(key_data=was["key_data"], patron=was["patron"], user_library=was["user_library"])
        for change in changes
        if (was := change.before)
        and change.differs("key_data")
        and was["key_type"] not in (PATRON_ID, QUESTION)
    )


@receiver(pre_delete, sender=Identifier)
def keep_patron_id(instance: Identifier, origin: Any, **kwargs: object) -> None:
    with_patron = isinstance(origin, Patron) or getattr(origin, "model", None) is Patron
    if instance.key_type_id == PATRON_ID and not with_patron:
        raise Refused(Reason("id_fixed", "The ID of type 00 cannot be removed."))


@receiver(pre_save, sender=KeyType)
def keep_lookup_types_apart(instance: KeyType, **kwargs: object) -> None:
    if instance.is_lookup and (clash := first_clash_under(instance.code)):
        raise ValidationError(f"Two patrons would then share the ID {clash}. Change one of them first.")
