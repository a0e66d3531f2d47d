"""Exchanging charges and payments with a bursar."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone

from circulation.models import Charge, PaymentMethod
from circulation.services import cash
from common.batches import batched
from common.money import format_money
from common.paging import keyset_stream
from interop.files.loading import CREATED, UNCHANGED, UPDATED, RowByRowLoad, line_digest
from interop.files.rows import Row, Source, bad
from interop.files.spellings import read_amount, read_id
from interop.files.tabular import read_named_columns
from journal.operations import atomic_operation
from libraries.reach import LibraryReach
from patrons.identifiers.lookup import find_patron
from patrons.models import Patron

EXPORT_HEADER = ["charge", "patron", "barcode", "name", "amount", "currency", "description", "title", "date"]
_CURRENCIES = {"€": "EUR", "£": "GBP", "¥": "JPY CNY", "$": "USD CAD AUD NZD SGD HKD MXN ARS CLP COP"}
_OF_MONEY = re.compile("(?i)amount|paid|pay|sum|total|value|betrag|montant|importe")


def owed_charges(reach: LibraryReach) -> QuerySet[Charge]:
    owed = reach.limit_to_own(Charge.objects.open().filter(outstanding__gt=0))
    return reach.limit_to_own(owed, "library") if reach.library_codes else owed


def export_new_charges(reach: LibraryReach) -> QuerySet[Charge]:
    """Marks the open charges that the bursar has not had yet, less their patrons' credits, and gives them."""
    began = timezone.now()
    in_credit = Charge.objects.open().filter(outstanding__lt=0).values("patron")
    for patron in Patron.objects.filter(
        pk__in=owed_charges(reach).filter(patron__in=in_credit).values("patron")
    ):
        cash.set_off_credits(patron)
    for charges in batched(keyset_stream([owed_charges(reach).filter(exported_at=None)]), 50):
        with atomic_operation():
            for charge in sorted(charges, key=lambda charge: str(charge.patron_id)):
                cash.mark_exported(charge)
    return owed_charges(reach).filter(exported_at__gte=began)


def export_rows(charges: QuerySet[Charge]) -> Iterator[list[Any]]:
    for one in keyset_stream([charges.select_related("patron").prefetch_related("patron__identifiers")]):
        who, day = [one.patron_id, one.patron.barcode, one.patron.name], timezone.localdate(one.created_at)
        yield [one.pk, *who, format_money(one.outstanding), settings.CURRENCY, one.label, one.title, day]


class BursarLoad(RowByRowLoad):
    columns: ClassVar[dict[str, tuple[str, ...]]]
    required: ClassVar[tuple[str, ...]]

    def read(self, *paths: Path) -> Source:
        if source := read_named_columns(paths[0], self.columns, self.reading):
            return source
        raise ValidationError(f"{paths[0].name} has no header with the columns {', '.join(self.columns)}.")

    def cells(self, row: Row) -> dict[str, str]:
        if missing := [name for name in self.required if name not in row.values]:
            raise bad(missing[0], "It cannot be empty.")
        if len(row.values.get("reference", "")) > 90:
            raise bad("reference", "It has at most 90 characters.")
        return row.values

    def amount_in(self, row: Row) -> int:
        text = row.values["amount"]
        amount, sign = read_amount(text, "amount"), re.search("[$€£¥]|[A-Z]{3}", text)
        if sign and settings.CURRENCY not in _CURRENCIES.get(sign[0], sign[0]):
            self.note(f"{row.place}: “{text}” was taken as {format_money(amount)} {settings.CURRENCY}.")
        return amount


class ChargeLoad(BursarLoad):
    subject = "Charges"
    columns = {
        "reference": ("invoice", "number"),
        "patron": ("patron_id", "barcode"),
        "amount": ("sum",),
        "description": ("text",),
    }
    required = ("reference", "patron", "amount")

    def store_row(self, row: Row) -> str:
        cells = self.cells(row)
        patron, amount = (
            find_patron(read_id(cells["patron"], "patron"), self.reach),
            self.amount_in(row),
        )
        if stored := Charge.objects.filter(reference=cells["reference"]).exclude(reference="").first():
            if (stored.patron_id, stored.amount) != (patron.pk, amount):
                raise bad("reference", "A different charge was imported with this reference.")
            return UNCHANGED
        cash.add_charge(patron, amount, cells.get("description", ""), reference=cells["reference"])
        return CREATED


class PaymentLoad(BursarLoad):
    """Also reads our own export, sent back with the rows that were paid."""

    subject = "Payments"
    columns = {
        "charge": ("charge_number",),
        "amount": ("paid", "sum", "amount_paid", "paid_amount", "payment_amount"),
        "reference": ("receipt", "payment"),
        "patron": ("patron_id",),
        "date": (),
    }
    required = ("charge",)

    def read(self, *paths: Path) -> Source:
        source = super().read(*paths)
        if "amount" not in source.columns and (meant := next(filter(_OF_MONEY.search, source.unused), None)):
            raise ValidationError(
                f"Without a column amount, each charge is paid in full. Rename “{meant}” to amount, or remove it."
            )
        return source

    def store_row(self, row: Row) -> str:
        cells = self.cells(row)
        number = read_id(cells["charge"], "charge")
        charges = self.reach.limit_to_own(Charge.objects.all())
        if not (number.isdecimal() and len(number) < 19 and (charge := charges.filter(pk=number).first())):
            raise bad("charge", f"There is no charge {number[:40]}.")
        if "patron" in cells and find_patron(cells["patron"], self.reach).pk != charge.patron_id:
            raise bad("patron", f"Charge {number} is another patron's.")
        amount = self.amount_in(row) if "amount" in cells else None
        reference = cells.get("reference") or f"file {line_digest(charge.pk, amount)}"
        if earlier := charge.settlements.filter(reference=reference).first():
            if amount not in (None, earlier.amount):
                raise bad("reference", f"It was used for a payment of {format_money(earlier.amount)}.")
            if "reference" not in cells and charge.outstanding:
                self.note(
                    f"{row.place}: A file has paid this amount before. To pay it again, give a reference."
                )
            return UNCHANGED
        cash.pay(charge, amount, reference, from_file=True, method=PaymentMethod.OTHER)
        return UPDATED
