"""Writes to patrons. The log and the gateway hear of them through `patrons.receivers`."""

from typing import TypeVar, Unpack

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from common.days import months_after
from common.db.compiled import compiled_once
from common.refusals import Reason, Refused
from journal.actors import current_actor
from journal.operations import atomic_operation, operation
from patrons.details import AddressDetails, IdentifierDetails, LocalDetails, PatronChanges, PatronDetails
from patrons.identifiers.clashes import lock_identifiers
from patrons.identifiers.generated import new_barcodes
from patrons.identifiers.making import hashed, with_verification_rules
from patrons.identifiers.verifications import slow_hash
from patrons.models import BARCODE, PATRON_ID, QUESTION, Address, Identifier, LocalRecord, Patron, normalise
from patrons.models.base import PatronData
from patrons.policy import PatronPolicy, patron_policy

T = TypeVar("T", bound=PatronData)

SHORTEST_PIN = 4


_locked = compiled_once(lambda key: Patron.objects.select_for_update(no_key=True).filter(pk=key).order_by())


def lock(patron: Patron) -> Patron:
    """The patron as stored now. Every operation on a patron takes this lock before any other."""
    if not (found := _locked(patron.pk)):
        raise Patron.DoesNotExist(f"The patron {patron.pk} has been deleted.")
    return found[0]


def check_pin(pin: str) -> None:
    if len(pin.strip()) < SHORTEST_PIN:
        raise ValidationError(
            {"pin": _("A PIN has at least %(count)d characters.") % {"count": SHORTEST_PIN}}
        )


def new_local_record(
    patron: Patron, policy: PatronPolicy | None = None, **values: Unpack[LocalDetails]
) -> LocalRecord:
    """Unsaved, with what its place and status give a new patron."""
    policy, today = policy or patron_policy(), timezone.localdate()
    statuses = policy.statuses
    code = values.pop("status_id", "") or ("01" if "01" in statuses else next(iter(statuses), ""))
    if code not in statuses:
        raise ValidationError({"status": f"There is no patron status {code}."})
    values["sublibrary"] = values.get("sublibrary") or patron.user_library or current_actor().active_library
    usual = {
        "expires_on": months_after(today, statuses[code].valid_months),
        "cash_limit": statuses[code].cash_limit,
    }
    if defaults := policy.defaults_for([values["sublibrary"]], code):
        usual = defaults.values_on(today)
    return LocalRecord(patron=patron, status_id=code, **{**usual, **values})


def _validated(instance: T) -> T:
    instance.full_clean(exclude=["patron", "name_key"], validate_unique=False, validate_constraints=False)
    return instance


def create_patron(
    name: str,
    *,
    barcode: str = "",
    pin: str = "",
    email: str = "",
    status: str = "",
    **details: Unpack[PatronDetails],
) -> Patron:
    """A patron with a local record, IDs 00 and 01, and an address if there is an e-mail."""
    expiry = LocalDetails(expires_on=details.pop("expires_on")) if "expires_on" in details else LocalDetails()
    if pin:
        check_pin(pin)
    verification = slow_hash(pin) if pin else ""
    patron = Patron(name=name.strip(), id=normalise(details.pop("id", "")), **details)
    patron.first_identifiers = (
        Identifier(key_type_id=PATRON_ID, verification=verification),
        Identifier(key_type_id=BARCODE, key_data=normalise(barcode), verification=verification),
    )
    with atomic_operation():
        insert_patron(_validated(patron))
        _validated(new_local_record(patron, None, **(expiry | {"status_id": status}))).save()
        if email:
            _validated(Address(patron=patron, email=email)).save()
    return patron


@operation
def insert_patron(patron: Patron) -> None:
    lock_identifiers()
    if patron.id and Patron.objects.filter(pk=normalise(patron.id)).exists():
        raise Refused(Reason("id_taken", f"{normalise(patron.id)} is already the ID of another patron."))
    patron.save(force_insert=True)


@operation
def change(instance: T, **values: object) -> T:
    """Change these fields of any of a patron's records, and no others."""
    lock(instance if isinstance(instance, Patron) else instance.patron)  # type: ignore[attr-defined]
    stored = type(instance).objects.get(pk=instance.pk)
    for name, value in values.items():
        setattr(stored, name, value)
    untouched = [field.name for field in stored._meta.fields if not {field.name, field.attname} & set(values)]
    stored.full_clean(exclude=untouched, validate_unique=False, validate_constraints=False)
    if isinstance(stored, LocalRecord):
        _refuse_second_local_record(stored)
    stored.save()
    return stored


def _refuse_second_local_record(record: LocalRecord) -> None:
    if record.patron.local_records.filter(sublibrary=record.sublibrary).exclude(pk=record.pk).exists():
        raise Refused(
            Reason("local_record_exists", f"The patron already has a record for {record.sublibrary}.")
        )


@operation
def add_local_record(patron: Patron, **values: Unpack[LocalDetails]) -> LocalRecord:
    record = _validated(new_local_record(lock(patron), **values))
    _refuse_second_local_record(record)
    record.save()
    return record


@operation
def add_address(patron: Patron, **values: Unpack[AddressDetails]) -> Address:
    address = _validated(Address(patron=lock(patron), **values))
    address.save()
    return address


@operation
def change_address(patron: Patron, **values: Unpack[AddressDetails]) -> Address:
    """Change the address that is valid today, or add one."""
    current = lock(patron).address_on()
    return change(current, **values) if current else add_address(patron, **values)


def main_local_record(patron: Patron) -> LocalRecord | None:
    actor = current_actor()
    chosen = patron.local_record(actor.sublibrary, patron.user_library or actor.active_library)
    return chosen or next(iter(patron.local_records.all()), None)


@operation
def update_patron(patron: Patron, **values: Unpack[PatronChanges]) -> Patron:
    """Takes what `create_patron` takes, and changes only what is given."""
    patron = lock(patron)
    if normalise(values.pop("id", patron.id)) != patron.id:
        raise Refused(Reason("id_fixed", "A patron's ID cannot be changed."))
    local = LocalDetails()
    if "status" in values:
        local["status_id"] = values.pop("status")
    if "expires_on" in values:
        local["expires_on"] = values.pop("expires_on")
    barcode, pin, email = values.pop("barcode", None), values.pop("pin", None), values.pop("email", None)
    patron = change(patron, **values)
    if local:
        record = main_local_record(patron)
        change(record, **local) if record else add_local_record(patron, **local)
    if email is not None and email != patron.email:
        change_address(patron, email=email)
    if barcode is not None and normalise(barcode) != patron.barcode:
        if not normalise(barcode):
            raise ValidationError({"barcode": "An ID cannot be blank."})
        replace_card(patron, barcode)
    if pin is not None:
        set_pin(patron, pin)
    return patron


def add_identifier(
    patron: Patron, key_type: str, key_data: str, verification: str = "", **details: Unpack[IdentifierDetails]
) -> Identifier:
    identifier = Identifier(
        key_type_id=key_type, key_data=key_data, verification=hashed(key_type, verification), **details
    )
    with atomic_operation():
        identifier.patron = lock(patron)
        with_verification_rules([identifier])
        _validated(identifier).save()
    return identifier


@operation
def replace_card(patron: Patron, barcode: str = "") -> Identifier:
    """The new barcode, generated if none is given, takes the old one's place and PIN."""
    patron = lock(patron)
    barcode = normalise(barcode) or new_barcodes(1)[0]
    card = patron.identifiers.filter(key_type=BARCODE, key_data=patron.barcode).first()
    if card is None:
        return add_identifier(patron, BARCODE, barcode)
    return change(
        card, key_data=barcode, status=Identifier.Status.ACTIVE if card.status == "NA" else card.status
    )


def set_pin(patron: Patron, pin: str) -> None:
    """For IDs 00 and 01, and every other that has a PIN, so that the old one opens nothing."""
    check_pin(pin)
    verification = slow_hash(pin)
    with atomic_operation():
        with_pins = lock(patron).identifiers.filter(
            Q(key_type__in=[PATRON_ID, BARCODE]) | ~Q(verification="")
        )
        with_pins.filter(verification_type="00").exclude(key_type=QUESTION).update(verification=verification)


@operation
def set_question(patron: Patron, question: str, answer: str) -> None:
    verification = f"{question}-{answer}"
    if (
        not lock(patron)
        .identifiers.filter(key_type=QUESTION)
        .update(verification=hashed(QUESTION, verification))
    ):
        add_identifier(patron, QUESTION, patron.id, verification)
