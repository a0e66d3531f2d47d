"""Putting the till right: a mistaken payment, and several waivers at once."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Action, Charge, Settlement
from circulation.models.cash import SET_OFF
from circulation.services import cash
from circulation.services.locks import locked_own
from circulation.services.logger import because, checked_note, log
from common.money import format_money
from common.refusals import Reason, Refused
from journal.operations import operation


def reversible_payments(charge: Charge) -> QuerySet[Settlement]:
    payments = Settlement.objects.filter(kind=Settlement.Kind.PAYMENT, is_reversed=False).exclude(
        method=SET_OFF
    )
    return payments.filter(charge__patron=charge.patron_id or "")


def latest_receipt(charge: Charge) -> list[Settlement]:
    """The latest payment on this charge, and whatever else was paid with it."""
    payments = reversible_payments(charge).order_by("pk")
    if not (latest := payments.filter(charge=charge).last()):
        return []
    return list(payments.filter(reference=latest.reference)) if latest.reference else [latest]


@operation
def reverse_payment(charge: Charge, note: str) -> Charge:
    """Take back the latest payment on this charge, with whatever else its receipt paid. It is owed again."""
    charge, note = locked_own(charge), checked_note(note)
    if not (payments := latest_receipt(charge)):
        raise Refused(Reason("no_payment", "This charge has no payment to reverse."))
    for payment in payments:
        _take_back(payment, note)
    charge.refresh_from_db()
    return charge


def _take_back(payment: Settlement, note: str) -> None:
    charge = locked_own(payment.charge)
    if charge.refunded and charge.paid - payment.amount < charge.refunded:
        raise Refused(
            Reason("refunded", f"The payment on {charge} has been credited since. Waive that credit instead.")
        )
    charge.paid, charge.outstanding, charge.settled_at = (
        charge.paid - payment.amount,
        charge.outstanding + payment.amount,
        None,
    )
    charge.save(update_fields=["paid", "outstanding", "settled_at"])
    Settlement.objects.filter(pk=payment.pk).update(is_reversed=True)
    Settlement.objects.create(
        charge=charge, kind=payment.kind, amount=-payment.amount, method=payment.method, is_reversed=True
    )
    story = (
        f"The payment of {format_money(payment.amount)} on {timezone.localdate(payment.at)} was a mistake."
    )
    log(Action.PAYMENT_REVERSED, charge, because(story, note), amount=-payment.amount, method=payment.method)


@operation
def waive_many(charges: Sequence[Charge], note: str) -> list[Charge]:
    """All of them, or none."""
    note = checked_note(note)
    return [
        cash.waive(charge, note=note)
        for charge in sorted(charges, key=lambda one: (str(one.patron_id), one.pk))
    ]
