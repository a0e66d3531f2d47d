"""Aleph's rows as XML, shared by X-Services and the DLF API."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element

from django.db.models import Count, Max, Min, Q
from django.utils import timezone

from catalog.models import AdministrativeLink, Item, Record
from catalog.statuses import collection_name
from circulation.availability import Copy
from circulation.models import Charge, CirculationLogEntry, Hold, Loan
from common.db.among import Among
from common.money import format_money
from interop.tables import TABLES
from interop.tables.codecs import read_day
from journal.actors import current_actor
from journal.models import SystemLogEntry
from journal.services import subject_key
from libraries.directory import directory
from patrons.models import LocalRecord, Patron, PatronLogEntry
from patrons.policy import patron_policy
from protocols.xml import E, leaves

NO_END = date(2099, 12, 31)  # Clients fail on an end date of zeros.
NOTE_WIDTH = 50
_HOLD_LABELS: dict[str, str] = {Hold.Status.READY: "S", Hold.Status.TRANSIT: "In process"}
_LOAN_LABELS: dict[str, str] = {Loan.Status.LOST: "Lost", Loan.Status.CLAIMED: "Claimed Returned"}
_NOT_COMING_BACK: dict[str, str] = {
    Loan.Status.LOST: "Billed as Lost",
    Loan.Status.CLAIMED: "Claimed Returned",
}
_MATERIALS = {"BOOK": "Book", "ISSUE": "Issue", "ISSBD": "Bound Issue"}
_CHARGE_LABELS = {
    "O": "Not paid by/credited to patron", "T": "Transferred to accounts receivable", "C": "Paid", "W": "Waived",
}  # fmt: skip


def signed_sum(amount: int) -> str:
    """Aleph puts what is owed in brackets."""
    return f"({format_money(amount)})" if amount > 0 else format_money(-amount)


def trouble_with(copy: Copy) -> str:
    """The words that stand in place of a due date, for a copy that is lost, claimed or in a process."""
    if copy.loan and copy.loan.status in _NOT_COMING_BACK:
        return _NOT_COMING_BACK[copy.loan.status]
    return copy.allows.label if copy.allows.missing or copy.allows.held_back else ""


def _kept(instance: Any, column: str) -> str:
    text = (instance.aleph_columns or {}).get(column, "")
    return text if isinstance(text, str) else ""


def _kept_day(instance: Any, column: str) -> date | None:
    with suppress(ValueError):
        return read_day(_kept(instance, column))
    return None


class Rows:
    """Writes rows with a client's date format, and with labels for codes unless it asks for the codes."""

    def __init__(self, date_format: str = "%Y%m%d", *, labels: bool = True) -> None:
        self.date_format, self.labels, self.places = date_format, labels, directory()
        self._pasts: dict[int, dict[str, Any]] = {}

    def day(self, day: date | None) -> str:
        day = timezone.localdate(day) if isinstance(day, datetime) else day
        return day.strftime(self.date_format) if day else "0" * 8

    def place(self, code: str) -> str:
        return self.places.name_of(code) if self.labels else code

    def patron_status(self, code: str) -> str:
        return getattr(patron_policy().statuses.get(code), "name", code) if self.labels else code

    def _labelled(self, **labels: object) -> dict[str, object]:
        return labels if self.labels else {}

    def library(self, code: str = "") -> Element:
        """One client fails where this is missing."""
        return E(
            "translate-change-active-library", self.places.library_of(code or current_actor().active_library)
        )

    def row(self, table: str, instance: Any, tag: str = "", library: str = "", /, **more: object) -> Element:
        kind = TABLES[table]
        stored = kind().to_row(instance)
        values = {
            name.lower(): stored.get(name, blank)
            for name, blank in kind.blanks().items()
            if name not in kind.secret_columns
        }
        for name, text in values.items():
            if "date" in name and len(text) == 8 and text.isdigit() and self.date_format != "%Y%m%d":
                with suppress(ValueError):
                    values[name] = self.day(read_day(text))
        for name, value in more.items():
            values[name.replace("_", "-")] = self.day(value) if isinstance(value, date | None) else str(value)
        return E(tag or table, self.library(library) if library else None, leaves(values, f"{tag or table}-"))

    def dates_of(self, patron: Patron, part: Any) -> dict[str, date]:
        """When a patron's record, or a part of it, was opened and last changed."""
        opened = _kept_day(part, "OPEN-DATE") or patron.created_at
        changes = (
            PatronLogEntry.objects.filter(patron=patron.pk).order_by("-sequence").values_list("at", flat=True)
        )
        return {
            "open_date": opened,
            "update_date": changes.first() or _kept_day(part, "UPDATE-DATE") or opened,
        }

    def z305(self, local: LocalRecord) -> Element:
        balance = local.patron.charges.balance()
        return self.row(
            "z305",
            local,
            bor_status=self.patron_status(local.status_id),
            expiry_date=local.expires_on or NO_END,
            cash_limit=format_money(local.cash_limit),
            sum=format_money(abs(balance)),
            credit_debit="D" if balance > 0 else "C",
            **self.dates_of(local.patron, local),
        )

    def read_pasts(self, items: Sequence[Item | None]) -> None:
        """What `z30` tells of each copy's loans and changes, in two queries for a whole list."""
        keys = {subject_key(Item, item.pk): item.pk for item in items if item and item.pk not in self._pasts}
        self._pasts |= {pk: {} for pk in keys.values()}
        logged = SystemLogEntry.objects.filter(Among("subject_key", keys)).values("subject_key").order_by()
        for past in logged.annotate(opened=Min("at"), changed=Max("at")):
            self._pasts[keys[past["subject_key"]]] |= past
        lent = Loan.objects.filter(Among("item", keys.values())).values("item").order_by()
        returns = Max("ended_at", filter=Q(status=Loan.Status.RETURNED))
        for loans in lent.annotate(loans=Count("pk", filter=Q(aleph_columns__isnull=True)), returned=returns):
            self._pasts[loans["item"]] |= loans

    def z30(self, item: Item) -> Element:
        self.read_pasts([item])
        past, earlier_loans = self._pasts[item.pk], _kept(item, "NO-LOANS")
        opened = _kept_day(item, "OPEN-DATE") or past.get("opened") or item.record.added_at
        returned = past.get("returned") and timezone.localtime(past["returned"])
        return self.row(
            "z30",
            item,
            "z30",
            item.sublibrary_id,
            open_date=opened,
            update_date=past.get("changed") or _kept_day(item, "UPDATE-DATE") or opened,
            no_loans=f"{past.get('loans', 0) + int(earlier_loans if earlier_loans.isdecimal() else 0):03}",
            **({"date_last_return": returned, "hour_last_return": f"{returned:%H%M}"} if returned else {}),
            **self._labelled(
                sub_library=self.place(item.sublibrary_id),
                item_sequence=f"{item.sequence // 10}.{item.sequence % 10}",
                item_status=item.status.name,
                item_process_status=item.process_status or "Not in Process",
                material=_MATERIALS.get(item.material, item.material),
                collection=collection_name(item.collection, item.sublibrary_id),
                temp_location="Yes" if _kept(item, "TEMP-LOCATION") == "Y" else "No",
            ),
        )

    def z36(self, loan: Loan, tag: str = "z36") -> Element:
        ended = loan.ended_at and timezone.localtime(loan.ended_at)
        return self.row(
            "z36",
            loan,
            tag,
            loan.library,
            no_renewal=loan.renewals,
            recall_date=loan.recalled_at,
            recall_due_date=loan.recalled_at and loan.due_at,
            last_renew_date=loan.renewed_at or _kept_day(loan, "LAST-RENEW-DATE"),
            original_due_date=_kept_day(loan, "ORIGINAL-DUE-DATE") or _first_due(loan),
            **({"returned_date": ended, "returned_hour": f"{ended:%H%M}"} if ended else {}),
            **self._labelled(
                sub_library=self.place(loan.sublibrary),
                status=_LOAN_LABELS.get(loan.status, "Active"),
                bor_status=self.patron_status(loan.patron_status),
            ),
        )

    def z37(self, hold: Hold) -> Element:
        resumes = hold.suspended and hold.suspended_until and min(hold.suspended_until, NO_END) + timedelta(1)
        return self.row(
            "z37",
            hold,
            "z37",
            hold.library,
            request_date=resumes or _kept_day(hold, "REQUEST-DATE") or hold.placed_at,
            end_request_date=hold.wanted_until or NO_END,
            hold_date=(hold.ready_at or _kept_day(hold, "HOLD-DATE"))
            if hold.status == Hold.Status.READY
            else None,
            request_type="Hold Request" if self.labels else "H",
            **self._labelled(
                pickup_location=self.place(hold.pickup),
                status=_HOLD_LABELS.get(hold.status, "Waiting in queue"),
            ),
        )

    def z31(self, charge: Charge) -> Element:
        owed = signed_sum(charge.outstanding)
        return self.row(
            "z31",
            charge,
            "z31",
            charge.library,
            sum=owed,
            net_sum=owed,
            vat_sum=format_money(0),
            type=charge.get_kind_display(),
            description=str(charge.label),
            **self._labelled(
                status=_CHARGE_LABELS[TABLES["z31"]().derived(charge)["STATUS"]],
                sub_library=self.place(charge.sublibrary),
                credit_debit="Credit" if charge.amount < 0 else "Debit",
            ),
        )

    def z13(self, record: Record, item: Item) -> Element:
        short = {
            "call-no": item.call_number,
            "author": record.author,
            "title": record.title,
            "imprint": record.imprint,
            "isbn-issn": record.isbn,
        }
        values = {
            "doc-number": f"{record.pk or 0:09}",
            "year": record.year,
            "open-date": self.day(record.added_at),
            "update-date": self.day(record.updated_at),
            "call-no-key": "",
            **{
                key: text
                for name, value in short.items()
                for key, text in ((f"{name}-code", ""), (name, value))
            },
        }
        return E("z13", self.library(item.sublibrary_id), leaves(values, "z13-"))

    def item_and_title(self, item: Item) -> list[Element]:
        return [self.z30(item), self.z13(item.record, item)]

    def subject_of(self, row: Loan | Hold | Charge) -> list[Element]:
        """Its z30 and z13. Of a copy that has been deleted, the row still has the barcode and the title."""
        if row.item or not row.barcode:
            return self.item_and_title(row.item) if row.item else []
        gone = Item(barcode=row.barcode, adm_number=row.doc_number or 0, sequence=row.item_sequence or 0)
        gone.sublibrary_id = row.sublibrary
        z30 = self.row("z30", gone, "z30", row.library, sub_library=self.place(row.sublibrary))
        return [z30, self.z13(Record(pk=former_record(row), title=row.title), gone)]


def former_record(row: Loan | Hold | Charge) -> int:
    """The document number for a row whose copy has been deleted, or 0 if that cannot be told."""
    if isinstance(row, Hold):
        return row.record_id
    linked = AdministrativeLink.objects.filter(pk=row.doc_number or 0).values("doc_number")
    siblings = Item.objects.filter(adm_number=row.doc_number or 0).values("record")
    records = Record.objects.filter(
        Q(pk=row.doc_number) | Q(pk__in=linked) | Q(pk__in=siblings), title=row.title
    )
    return records.values_list("pk", flat=True).first() or 0


def _first_due(loan: Loan) -> datetime:
    story = CirculationLogEntry.objects.filter(loan=loan.pk, imported=False).order_by("sequence")
    first = story.values_list("details", flat=True).first() if not loan.aleph_columns else None
    return datetime.fromisoformat(first["due_at"]) if first and first.get("due_at") else loan.due_at
