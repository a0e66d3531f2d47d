"""Charges, payments and waivers. A charge's amount always equals what is paid, waived and outstanding."""

from collections.abc import Iterable
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from catalog.models import Item
from circulation.models import Action, Charge, Loan, PaymentMethod, Settlement
from circulation.models.cash import SET_OFF
from circulation.models.subjects import Transaction
from circulation.services.locks import locked, locked_own
from circulation.services.logger import because, checked_note, log, named
from circulation.services.losses import close_if_settled
from common.money import format_money, local_money
from common.refusals import Reason, Refused
from journal.actors import current_actor
from journal.operations import operation
from libraries.directory import directory
from libraries.ownership import is_own, require_own
from patrons.models import Patron
from patrons.services import lock

_SHARED_FIELDS = (
    "patron_id", "user_library", "item_id", "barcode", "title", "doc_number", "item_sequence", "sublibrary", "library",
)  # fmt: skip


def _create(charge: Charge, action: Action = Action.CHARGED) -> Charge:
    charge.outstanding = charge.amount
    charge.save(force_insert=True)
    with translation.override("en"):
        about = f" for {named(charge)}" if charge.barcode else ""
        log(action, charge, f"{charge.label}{about}: {format_money(charge.amount)}.")
    return charge


def charge_about(
    subject: Transaction,
    kind: str,
    amount: int,
    loan_id: int | None = None,
    overdue_since: datetime | None = None,
) -> Charge | None:
    """The caller holds the patron's lock."""
    shared = {name: getattr(subject, name) for name in _SHARED_FIELDS}
    return (
        _create(Charge(kind=kind, amount=amount, loan_id=loan_id, overdue_since=overdue_since, **shared))
        if amount
        else None
    )


def charge_for_loan(
    loan: Loan, kind: str, amount: int, overdue_since: datetime | None = None
) -> Charge | None:
    return charge_about(loan, kind, amount, loan.pk, overdue_since)


@operation
def add_charge(
    patron: Patron, amount: int, description: str, item: Item | None = None, *, reference: str = ""
) -> Charge:
    """A manual charge or, with the bursar's `reference`, an imported one."""
    if amount <= 0:
        raise ValidationError({"amount": "A charge is more than nothing."})
    actor, patron = current_actor(), lock(patron)
    sublibrary = item.sublibrary_id if item else actor.sublibrary
    charge = Charge(
        kind=Charge.Kind.MANUAL,
        patron=patron,
        user_library=patron.user_library,
        amount=amount,
        description=description,
        reference=reference,
        sublibrary=sublibrary,
        library=directory().library_of(sublibrary or patron.user_library or actor.active_library),
    )
    charge.clean_fields(exclude=["outstanding", "sublibrary", "patron"])
    require_own(charge.library, item or patron)
    if item:
        charge.take_item(item)
    return _create(charge, Action.CASH_IMPORTED if reference else Action.CHARGED)


def _settle(
    charge: Charge, kind: Settlement.Kind, amount: int | None, reference: str = "", method: str = ""
) -> int:
    """`amount` is a size, so that a credit is paid out in the same way. Gives the signed amount."""
    if not charge.outstanding:
        raise Refused(Reason("already_settled", _("This charge is already settled.")))
    if reference and charge.settlements.filter(reference=reference).exists():
        raise _already_paid()
    size = abs(charge.outstanding) if amount is None else amount
    if size <= 0:
        raise ValidationError({"amount": _("The amount must be more than nothing.")})
    if size > abs(charge.outstanding):
        raise _too_much(abs(charge.outstanding))
    signed = size if charge.outstanding > 0 else -size
    field = "paid" if kind == Settlement.Kind.PAYMENT else "waived"
    setattr(charge, field, getattr(charge, field) + signed)
    charge.outstanding -= signed
    charge.settled_at = None if charge.outstanding else timezone.now()
    charge.save(update_fields=[field, "outstanding", "settled_at"])
    Settlement.objects.create(charge=charge, kind=kind, amount=signed, reference=reference, method=method)
    return signed


def _check_method(method: str) -> None:
    if method not in PaymentMethod.values:
        raise ValidationError({"method": f"A payment is by {', '.join(PaymentMethod.values)}."})


def _already_paid() -> Refused:
    return Refused(
        Reason("already_paid", _("A payment with this receipt is already recorded, so this one was not."))
    )


def _too_much(outstanding: int) -> Refused:
    return Refused(
        Reason("too_much", _("Only %(amount)s is outstanding.") % {"amount": local_money(outstanding)})
    )


def _what_is_left(verb: str, amount: int, charge: Charge) -> str:
    return f"{verb} {format_money(abs(amount))}; {format_money(abs(charge.outstanding))} is outstanding."


@operation
def pay(
    charge: Charge,
    amount: int | None = None,
    reference: str = "",
    *,
    from_file: bool = False,
    method: str = PaymentMethod.CASH,
) -> Charge:
    """Take a payment. A credit is first set against the patron's debts, and what is left of it is paid out."""
    _check_method(method)
    charge = locked_own(charge)
    if charge.outstanding < 0 and charge.patron and set_off_credits(charge.patron):
        charge.refresh_from_db()
        if not charge.outstanding and amount:
            raise _too_much(0)
        if not charge.outstanding:
            return charge
    return _pay(charge, amount, reference, method, from_file)


def _pay(charge: Charge, amount: int | None, reference: str, method: str, from_file: bool) -> Charge:
    paid = _settle(charge, Settlement.Kind.PAYMENT, amount, reference, method)
    action = Action.PARTLY_PAID if charge.outstanding else Action.PAID_IN_BATCH if from_file else Action.PAID
    verb = "Set off" if method == SET_OFF else "Paid" if paid > 0 else "Paid out"
    log(action, charge, _what_is_left(verb, paid, charge), amount=paid, method=method)
    close_if_settled(charge.loan_id)
    return charge


@operation
def waive(charge: Charge, amount: int | None = None, note: str = "") -> Charge:
    return _waive(locked_own(charge), amount, note)


def _waive(charge: Charge, amount: int | None, note: str) -> Charge:
    waived = _settle(charge, Settlement.Kind.WAIVER, amount)
    action = Action.PARTLY_WAIVED if charge.outstanding else Action.WAIVED
    log(action, charge, because(_what_is_left("Waived", waived, charge), note), amount=waived)
    close_if_settled(charge.loan_id)
    return charge


@operation
def pay_towards_balance(
    patron: Patron, amount: int | None = None, reference: str = "", method: str = PaymentMethod.CASH
) -> list[Charge]:
    """Oldest charge first, after any credit has been set against them. With no amount, the whole balance."""
    _check_method(method)
    charges = _open_charges(patron)
    if reference and Settlement.objects.filter(reference=reference, charge__patron=patron).exists():
        raise _already_paid()
    owed = max(0, sum(charge.outstanding for charge in charges))
    if not any(charge.outstanding > 0 for charge in charges) or (amount or 0) > owed:
        raise _too_much(owed)
    if amount is not None and amount <= 0:
        raise ValidationError({"amount": _("The amount must be more than nothing.")})
    lessened = set_off_credits(patron, reference)
    paid = _spread(amount or owed, _open_charges(patron), reference, method)
    return list({charge.pk: charge for charge in lessened + paid}.values())


def _open_charges(patron: Patron) -> list[Charge]:
    """Whoever changes a charge holds its patron's lock."""
    return [one for one in lock(patron).charges.open().order_by("pk") if is_own(one.library)]


@operation
def set_off_credits(patron: Patron, reference: str = "") -> list[Charge]:
    """Oldest first. Gives the debts that it lessened."""
    charges = _open_charges(patron)
    debts, credits = (
        [one for one in charges if one.outstanding > 0],
        [one for one in charges if one.outstanding < 0],
    )
    amount = min(sum(one.outstanding for one in debts), -sum(one.outstanding for one in credits))
    _spread(amount, credits, reference, SET_OFF)
    # A charge takes a receipt once, so a debt keeps it for the money.
    return _spread(amount, debts, "", SET_OFF)


def _spread(amount: int, charges: list[Charge], reference: str, method: str) -> list[Charge]:
    paid = []
    for charge in charges:
        if part := min(amount, abs(charge.outstanding)):
            paid.append(_pay(charge, part, reference, method, from_file=False))
            amount -= part
    return paid


def reverse(charge: Charge, note: str, at_most: int | None = None) -> int:
    """Take back a charge that was not due: waive what is open, and credit what was paid. Gives how much."""
    standing = charge.amount - charge.reversed
    amount = standing if at_most is None else min(at_most, standing)
    waivable = min(amount, charge.outstanding)
    refund = min(amount - waivable, charge.paid - charge.refunded)
    if waivable:
        _waive(locked(charge), waivable, note)
    charge_about(charge, Charge.Kind.CREDIT, -refund, loan_id=charge.loan_id)
    Charge.objects.filter(pk=charge.pk).update(
        reversed=charge.reversed + amount, refunded=charge.refunded + refund
    )
    return amount


def reverse_all(loan: Loan, kinds: Iterable[str], note: str) -> None:
    for charge in loan.charges.filter(kind__in=kinds).order_by("pk"):
        reverse(charge, note)


@operation
def add_cash_note(charge: Charge, note: str) -> Charge:
    charge = locked_own(charge)
    log(Action.CASH_NOTE, charge, checked_note(note))
    return charge


@operation
def mark_exported(charge: Charge) -> Charge | None:
    """None if it was settled or exported meanwhile."""
    charge = locked_own(charge)
    if charge.exported_at or not charge.outstanding:
        return None
    charge.exported_at = timezone.now()
    charge.save(update_fields=["exported_at"])
    log(
        Action.CASH_EXPORTED,
        charge,
        f"Sent to the bursar with {format_money(charge.outstanding)} outstanding.",
    )
    return charge
