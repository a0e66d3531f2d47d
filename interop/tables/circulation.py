"""Z36, Z37 and Z31."""

from collections.abc import Hashable, Iterator
from datetime import datetime
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone

from catalog.services import find_item
from circulation.availability import copy_of
from circulation.models import Charge, CirculationLogEntry, Hold, Loan, Settlement
from circulation.models.rules import Case, LoanRule
from circulation.policy import circulation_policy
from circulation.services.routing import back_into_queue
from common.db.among import Among
from common.db.bulk import reserve_keys_through
from interop.files.loading import UNCHANGED, UPDATED
from interop.files.rows import bad
from interop.files.spellings import read_id
from interop.tables import codecs as c
from interop.tables import layouts
from interop.tables.base import Values
from interop.tables.items import Items
from interop.tables.references import ReferringTable, items_by_key
from journal.actors import current_actor
from journal.tracking import insert_tracked
from patrons.identifiers.lookup import find_patron
from patrons.models import Patron

_ITEM_KEY = [c.number("doc_number", "DOC-NUMBER", 9), c.number("item_sequence", "ITEM-SEQUENCE", 6)]
_ITEM_AND_PATRON = ("DOC-NUMBER or ITEM-BARCODE", "ID or PATRON-BARCODE")
_LOSS_TYPES = {"0040": Charge.Kind.HANDLING, "0041": Charge.Kind.REPLACEMENT, "0042": Charge.Kind.HANDLING}

_NO_TERMS = LoanRule(fine_rate=0, overdue_letter_days="", replacement_fee=0, handling_fee=0)


class Transactions(ReferringTable):
    """Once imported, these move on by themselves, so a file never overwrites one."""

    overwrites = False

    def prepare(self, instances: list[Any]) -> None:
        self.fetch_patrons(instances)
        self.items = items_by_key((one.doc_number, one.item_sequence) for one in instances)
        self.policy = circulation_policy()
        self.holders = self.model.objects.in_bulk([one.pk for one in instances if one.pk])
        if not self.load.dry_run:  # PostgreSQL never rolls a sequence back.
            reserve_keys_through(self.model, max([1, *(one.pk or 0 for one in instances)]))

    def place(self, instance: Any, sublibrary: str) -> None:
        instance.user_library = self.attach_patron(instance).user_library
        instance.sublibrary = sublibrary
        instance.library = self.policy.places.library_of(sublibrary or current_actor().active_library)

    def state(self, instance: Any) -> object:
        """What a later file may say differently."""
        raise NotImplementedError

    def merge(self, stored: Any, incoming: Any) -> str:
        if self.state(stored) == self.state(incoming):
            return UNCHANGED
        self.load.note(
            f"The {self.model._meta.verbose_name} “{stored.pk}” is different here, and stays as it is."
        )
        return UPDATED if self.load.only_compares else UNCHANGED

    def create(self, instances: list[Any]) -> None:
        """A number that another row has gives way to a new one; Aleph's stays among the kept columns."""
        taken, field = set(self.holders), self.model._meta.model_name
        numbers = {one.pk for one in instances if one.pk}
        told = CirculationLogEntry.objects.filter(Among(field, numbers), imported=False).values_list(
            field, flat=True
        )
        taken.update(told)  # Its row is gone, and its story is not.
        for instance in instances:
            if instance.pk and instance.pk not in taken:
                taken.add(instance.pk)
            else:
                as_read, instance.pk = self.to_row(instance), None
                instance.save()
                self.keep_the_rest(instance, as_read)
                instance.save()
        insert_tracked([instance for instance in instances if instance._state.adding])


class ListedByBarcodes(Transactions):
    """Another system's list has the barcodes of the copy and the card where Aleph has its keys."""

    plain_headings: ClassVar[dict[str, str]] = {
        **dict.fromkeys(["ITEMBARCODE", "ITEM", "BARCODE", "COPYBARCODE"], "ITEM-BARCODE"),
        **dict.fromkeys(["PATRONBARCODE", "PATRON", "USERBARCODE", "CARD", "CARDNUMBER"], "PATRON-BARCODE"),
    }

    def resolved(self, values: Values) -> Values:
        if not values.get("DOC-NUMBER", "").strip("0") and "ITEM-BARCODE" in values:
            item = find_item(read_id(values["ITEM-BARCODE"], "item"))
            values |= {"DOC-NUMBER": f"{item.adm_number:09}", "ITEM-SEQUENCE": f"{item.sequence:06}"}
            del values["ITEM-BARCODE"]
        if not values.get("ID") and "PATRON-BARCODE" in values:
            values["ID"] = find_patron(read_id(values["PATRON-BARCODE"], "patron"), self.load.reach).pk
            del values["PATRON-BARCODE"]
        return values


class Loans(ListedByBarcodes):
    name, model, classic = "z36", Loan, layouts.Z36
    joined = Items.joined
    plain_headings = {
        **ListedByBarcodes.plain_headings,
        **dict.fromkeys(["OUTDATE", "CHECKOUTDATE", "ISSUEDATE", "LOANEDAT", "LOANED"], "LOAN-DATE"),
        **dict.fromkeys(["DUE", "DUEAT", "DATEDUE"], "DUE-DATE"),
        **dict.fromkeys(["RENEWALS", "RENEWALCOUNT"], "NO-RENEWAL"),
    }
    needed = (*_ITEM_AND_PATRON, "LOAN-DATE", "DUE-DATE")
    key_columns = ("ID", "NUMBER")
    export_order = ("doc_number", "item_sequence", "number")
    codecs = [
        *_ITEM_KEY,
        c.code("patron_id", "ID"),
        c.number("number", "NUMBER", 9, zero_is_none=True),
        c.code("sublibrary", "SUB-LIBRARY"),
        c.choice("status", "STATUS", {"A": "active", "L": "lost", "C": "claimed", "": "active"}),
        c.moment("loaned_at", "LOAN-DATE", "LOAN-HOUR"),
        c.moment("due_at", "DUE-DATE", "DUE-HOUR"),
        c.code("item_status", "ITEM-STATUS"),
        c.code("patron_status", "BOR-STATUS"),
        c.number("letter_level", "LETTER-NUMBER", 2),
        c.day("last_letter_on", "LETTER-DATE"),
        c.Codec("renewals", ("NO-RENEWAL",), c.whole_number, lambda count: (str(min(count, 9)),)),
        c.text("note", "NOTE-1"),
    ]

    def exported(self) -> QuerySet[Loan]:
        return Loan.objects.open()

    def prepare(self, loans: list[Loan]) -> None:
        super().prepare(loans)
        self.on_loan = {
            one.item_id: self.identity(one)
            for one in Loan.objects.open().filter(item__in=self.items.values())
        }

    def complete(self, loan: Loan, values: Values) -> None:
        item = self.attach_item(loan)
        self.place(loan, loan.sublibrary or item.sublibrary_id)
        self.required(loan, loaned_at="LOAN-DATE", due_at="DUE-DATE")
        if not values.get("DUE-HOUR", "").strip("0 "):
            loan.due_at = loan.due_at.replace(hour=23, minute=59)
        if loan.status == Loan.Status.ACTIVE and values.get("RETURNED-DATE", "").strip("0 "):
            raise bad(self.label("RETURNED-DATE"), "The loan has ended, and only open ones are loaded.")
        if loan.due_at.date() < loan.loaned_at.date():
            self.load.note(f"The loan of “{item.barcode}” is due before it began.")
        loan.item_status = loan.item_status or item.status_id
        if "BOR-STATUS" not in values:
            patron = Patron.objects.get(pk=loan.patron_id)
            standing = self.policy.standing(patron, patron.local_records.all(), loan.sublibrary)
            loan.patron_status = standing.status
        # Aleph lends where no line of its policy applies, and such a loan has neither fines nor letters.
        rule = self.policy.rule_for(Case(loan.sublibrary, loan.item_status, loan.patron_status)) or _NO_TERMS
        loan.terms_id = self.policy.ruling_by(rule, loan.sublibrary).store()
        loan.fines_stop_at = None if loan.status == Loan.Status.ACTIVE else loan.due_at
        if values.get("RECALL-DATE", "").strip("0 "):
            loan.recalled_at = loan.loaned_at

    def identity(self, loan: Loan) -> Hashable:
        return loan.doc_number, loan.item_sequence, c.stamp(loan.loaned_at)[:12], loan.patron_id

    def state(self, loan: Loan) -> object:
        return loan.status, c.stamp(loan.due_at)[:12]

    def stored(self, loans: list[Loan]) -> QuerySet[Loan]:
        return Loan.objects.filter(item__in=self.items.values())

    def create(self, loans: list[Loan]) -> None:
        for loan in loans:
            if self.on_loan.setdefault(loan.item_id, self.identity(loan)) != self.identity(loan):
                raise bad(self.label("DOC-NUMBER"), f"The item {loan.barcode} is already on another loan.")
        super().create(loans)
        for hold in (
            Hold.objects.open()
            .filter(item__in=[loan.item_id for loan in loans])
            .exclude(status=Hold.Status.WAITING)
        ):
            back_into_queue(hold, "The copy is on an imported loan.")
            self.load.note(f"{hold.barcode} was set aside for a hold, which now waits again.")


class Holds(ListedByBarcodes):
    name, model, classic = "z37", Hold, layouts.Z37
    joined = {"REC-KEY": ("DOC-NUMBER", "ITEM-SEQUENCE", "SEQUENCE")}
    plain_headings = {
        **ListedByBarcodes.plain_headings,
        **dict.fromkeys(["PLACEDAT", "PLACED", "DATEPLACED"], "OPEN-DATE"),
        **dict.fromkeys(["PICKUP", "PICKUPLIBRARY"], "PICKUP-LOCATION"),
        **dict.fromkeys(["WANTEDUNTIL", "EXPIRYDATE", "EXPIRATIONDATE"], "END-REQUEST-DATE"),
    }
    stand_ins = {"OPEN-DATE": "REQUEST-DATE"}
    needed = (*_ITEM_AND_PATRON, "OPEN-DATE or REQUEST-DATE")
    key_columns = ("ID", "SEQUENCE")
    export_order = ("doc_number", "item_sequence", "sequence", "number")
    codecs = [
        *_ITEM_KEY,
        c.number("sequence", "SEQUENCE", 4),
        c.code("patron_id", "ID"),
        c.choice("status", "STATUS", {"W": "waiting", "S": "ready", "A": "waiting", "": "waiting"}),
        c.flag("any_copy", "EXPAND"),
        c.moment("placed_at", "OPEN-DATE", "OPEN-HOUR"),
        c.day("wanted_until", "END-REQUEST-DATE"),
        c.text("note", "NOTE-1"),
        c.code("pickup", "PICKUP-LOCATION"),
        c.day("shelf_until", "END-HOLD-DATE"),
        c.number("number", "REQUEST-NUMBER", 9, zero_is_none=True),
    ]

    def exported(self) -> QuerySet[Hold]:
        return Hold.objects.open()

    def derived(self, hold: Hold) -> Values:
        return {"STATUS": "A"} if hold.status == Hold.Status.TRANSIT else {}

    def complete(self, hold: Hold, values: Values) -> None:
        item = self.attach_item(hold)
        self.place(hold, item.sublibrary_id)
        self.required(hold, placed_at="OPEN-DATE")
        hold.record_id, hold.description = item.record_id, item.description
        if hold.pickup not in self.policy.places.sublibraries:
            if hold.pickup:
                self.load.note(
                    f"{hold.pickup} is no sublibrary, so {item} will be picked up at {item.sublibrary_id}."
                )
            hold.pickup = item.sublibrary_id

    def identity(self, hold: Hold) -> Hashable:
        return hold.doc_number, hold.item_sequence, hold.sequence, hold.patron_id

    def state(self, hold: Hold) -> object:
        return hold.ended_at, hold.pickup, hold.wanted_until

    def stored(self, holds: list[Hold]) -> Iterator[Hold]:
        """A hold on any copy may have moved to another since, and is then known by its title and its time."""
        theirs = list(Hold.objects.filter(patron__in=list(self.patrons)))
        yield from theirs
        roaming = {
            (one.patron_id, one.record_id, one.description, c.stamp(one.placed_at)[:12])
            for one in theirs
            if one.any_copy
        }
        for hold in holds:
            item = self.items.get((hold.doc_number or 0, hold.item_sequence or 0))
            if (
                item
                and hold.placed_at
                and (hold.patron_id, item.record_id, item.description, c.stamp(hold.placed_at)[:12])
                in roaming
            ):
                yield hold

    def create(self, holds: list[Hold]) -> None:
        for hold in holds:
            if hold.item and hold.is_set_aside and ((copy := copy_of(hold.item)).loan or copy.allows.is_gone):
                hold.status, hold.shelf_until = Hold.Status.WAITING, None
                self.load.note(f"{hold.barcode} cannot be on the hold shelf, so its hold waits instead.")
        super().create(holds)


class Charges(Transactions):
    name, model, classic = "z31", Charge, layouts.Z31
    joined = {
        "REC-KEY": ("ID", "SEQUENCE"),
        "DATE-X": ("DATE",),
        "PAYMENT-DATE-KEY": ("PAYMENT-DATE", "PAYMENT-HOUR"),
    }
    needed, key_columns = ("ID", "STATUS", "CREDIT-DEBIT", "SUM"), ("ID", "SEQUENCE", "SUM")
    export_order = ("patron_id", "number")
    codecs = [
        c.code("patron_id", "ID"),
        c.number("number", "SEQUENCE", 15),
        c.Codec(
            "created_at",
            ("DATE",),
            lambda raw: c.read_moment(raw, "", timezone.get_default_timezone()),
            lambda moment: (c.stamp(moment)[:8],),
        ),
        c.code("sublibrary", "SUB-LIBRARY"),
        c.moment("settled_at", "PAYMENT-DATE", "PAYMENT-HOUR"),
        c.text("description", "DESCRIPTION"),
    ]
    _STATUS = c.choice("status", "STATUS", {one: one for one in "OCWT"})
    _SIGN = c.choice("sign", "CREDIT-DEBIT", {"D": 1, "C": -1})

    def exported(self) -> QuerySet[Charge]:
        return Charge.objects.exclude(patron=None)

    def derived(self, charge: Charge) -> Values:
        status = (
            ("T" if charge.exported_at else "O")
            if charge.outstanding
            else "C"
            if charge.paid or not charge.amount
            else "W"
        )
        return {
            "STATUS": status,
            "CREDIT-DEBIT": "C" if charge.amount < 0 else "D",
            "SUM": f"{abs(charge.outstanding or charge.paid or charge.amount):014}",
            "DESCRIPTION": charge.description or ("" if charge.reference else str(charge.label)),
            "KEY": f"{charge.doc_number:09}{charge.item_sequence:06}" if charge.doc_number else "",
        }

    def attributes(self, values: Values) -> dict[str, Any]:
        attributes = super().attributes(values)
        status, sign, size = (
            self.read(codec, values) for codec in (self._STATUS, self._SIGN, c.number("sum", "SUM", 14))
        )
        part = {"C": "paid", "W": "waived"}.get(status, "outstanding")
        created: datetime = attributes["created_at"] or timezone.now()
        key = values.get("KEY", "")[:15]
        has_item = len(key) == 15 and key.isascii() and key.isdigit()
        return (
            attributes
            | {"outstanding": 0, "amount": sign * size, part: sign * size}
            | {
                "kind": Charge.Kind.MANUAL if sign > 0 else Charge.Kind.CREDIT,
                "reference": f"z31 {attributes['patron_id']} {attributes['number']}",
                "created_at": created,
                "settled_at": None if part == "outstanding" and size else attributes["settled_at"] or created,
                "exported_at": created if status == "T" else None,
                "doc_number": int(key[:9]) if has_item else None,
                "item_sequence": int(key[9:]) if has_item else None,
            }
        )

    def complete(self, charge: Charge, values: Values) -> None:
        self.place(charge, charge.sublibrary)
        if item := self.items.get((charge.doc_number or 0, charge.item_sequence or 0)):
            charge.take_item(item)
            if charge.amount > 0 and (kind := _LOSS_TYPES.get(values.get("TYPE", "").strip().zfill(4))):
                # So that paying it closes the loan, and a return refunds it.
                charge.loan = (
                    item.loans.open().filter(patron=charge.patron_id, status=Loan.Status.LOST).first()
                )
                charge.kind = kind if charge.loan else charge.kind

    def identity(self, charge: Charge) -> Hashable:
        return (
            charge.reference if charge.reference.startswith("z31 ") else f"z31 {charge.patron_id} {charge.pk}"
        )

    def state(self, charge: Charge) -> object:
        return charge.outstanding

    def why_not_twice(self, charge: Charge) -> str:
        return "" if charge.pk else "A patron's second charge needs the column sequence."

    def merge(self, stored: Charge, incoming: Charge) -> str:
        if (stored.amount, stored.description) != (incoming.amount, incoming.description) and not incoming.pk:
            raise ValidationError(self.why_not_twice(incoming))
        return super().merge(stored, incoming)

    def stored(self, charges: list[Charge]) -> list[Charge]:
        """Also our own export coming back, which has no reference but the same number, patron and day."""
        days = {(one.pk, one.patron_id, c.stamp(one.created_at)[:8]) for one in charges}
        own = [
            one
            for one in self.holders.values()
            if (one.pk, one.patron_id, c.stamp(one.created_at)[:8]) in days
        ]
        return [
            *own,
            *Charge.objects.filter(reference__in=[one.reference for one in charges]).exclude(reference=""),
        ]

    def create(self, charges: list[Charge]) -> None:
        super().create(charges)
        insert_tracked(
            [
                Settlement(
                    charge_id=one.pk,
                    kind="payment" if one.paid else "waiver",
                    amount=one.amount,
                    at=one.settled_at or one.created_at,
                )
                for one in charges
                if one.paid or one.waived
            ]
        )
