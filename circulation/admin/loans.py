from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from circulation.admin.base import Step, TransactionAdmin, exported, note_field, place_filter
from circulation.admin.desk import desk_urls
from circulation.models import Loan, Transit
from circulation.services import loan_changes as changes
from circulation.services.locks import locked_open
from circulation.services.renewals import renew
from circulation.services.returns import change_return_date, return_item
from common.forms import MomentField
from journal.operations import operation
from libraries.directory import directory
from web.admin.base import ReadOnlyAdmin

_CHANGE = "circulation.change_loan"


def _is(*statuses: str) -> Any:
    return lambda loan: loan.status in statuses


@operation
def _take_back(loan: Loan, returned_at: Any) -> Any:
    item = locked_open(loan).item
    assert item
    return return_item(item, returned_at)


class StateFilter(admin.SimpleListFilter):
    title, parameter_name = "what is out", "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("open", "Not back yet"), ("overdue", "Overdue"), ("recalled", "Recalled")]

    def queryset(self, request: HttpRequest, loans: Any) -> QuerySet[Loan]:
        states = {
            "open": loans.open(),
            "overdue": loans.overdue(),
            "recalled": loans.open().exclude(recalled_at=None),
        }
        return states.get(self.value() or "", loans)


@admin.register(Loan)
class LoanAdmin(TransactionAdmin):
    list_display = ["number", "title", "barcode", "patron", "loaned_at", "due_at", "status"]
    list_display_links = ["number", "title"]
    list_filter = [StateFilter, "status"]
    list_export = exported(
        Lent="loaned_at", Due="due_at", Ended="ended_at", Renewals="renewals", Status="status"
    )
    story_field = "loan"
    steps = {
        "renew": Step("Renew", _CHANGE, renew, _is("active")),
        "return": Step(
            "Return",
            _CHANGE,
            _take_back,
            lambda loan: loan.is_open,
            {"returned_at": MomentField(required=False, help_text="Empty is now.")},
        ),
        "due-date": Step(
            "Change due date",
            _CHANGE,
            changes.change_due_date,
            lambda loan: loan.is_open,
            {"due_at": MomentField(), **note_field()},
        ),
        "recall": Step(
            "Recall",
            _CHANGE,
            changes.recall,
            lambda loan: loan.status == "active" and not loan.recalled_at,
            note_field(),
            "The patron gets a letter.",
        ),
        "cancel-recall": Step(
            "Cancel recall",
            _CHANGE,
            changes.cancel_recall,
            lambda loan: loan.is_open and loan.recalled_at,
            note_field(),
        ),
        "claim-returned": Step(
            "Claimed returned", _CHANGE, changes.claim_returned, _is("active"), note_field()
        ),
        "lost": Step(
            "Declare lost",
            _CHANGE,
            changes.declare_lost,
            _is("active", "claimed"),
            note_field(),
            "Replacement and handling are charged, and the copy shows as missing.",
        ),
        "found": Step(
            "Found",
            _CHANGE,
            changes.mark_found,
            _is("lost", "claimed"),
            note_field(),
            "It stays on loan, and any replacement is credited.",
        ),
        "write-off": Step(
            "Write off",
            "circulation.waive_charge",
            changes.write_off,
            lambda loan: loan.is_open and loan.status == "lost",
            note_field(),
            "What is still owed for the loss is waived, and the loan is closed. The copy stays missing.",
        ),
        "return-date": Step(
            "Change return date",
            "circulation.waive_charge",
            change_return_date,
            lambda loan: loan.status == "returned" and loan.patron_id,
            {"returned_at": MomentField(), **note_field()},
            "The fine is worked out again.",
        ),
        "note": Step(
            "Add a note",
            _CHANGE,
            changes.add_loan_note,
            lambda loan: loan.patron_id,
            note_field(required=True),
        ),
        "delete": Step(
            "Delete loan",
            "circulation.delete_loan",
            changes.delete_loan,
            lambda loan: loan.is_open,
            note_field(),
            "It ends with no return and no fine. Its entries stay.",
        ),
    }

    def facts(self, loan: Loan) -> dict[str, Any]:
        return {
            "Status": loan.get_status_display() + (", overdue" if loan.is_overdue else ""),
            "Proxy": loan.proxy,
            "Lent": loan.loaned_at,
            "Due": loan.due_at,
            "Recalled": loan.recalled_at,
            "Ended": loan.ended_at,
            "Renewals": loan.renewals,
            "Note": loan.note,
        }

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:desk")

    def get_urls(self) -> list[Any]:
        return [*desk_urls(self), *super().get_urls()]


@admin.register(Transit)
class TransitAdmin(ReadOnlyAdmin):
    list_display = ["item", "title", "sent_from", "sent_to", "since"]
    list_select_related = ["item__record"]
    list_display_links = None
    list_filter = [place_filter("destination", "destination")]

    def title(self, transit: Transit) -> str:
        return transit.item.record.title

    def sent_from(self, transit: Transit) -> str:
        return directory().name_of(transit.origin)

    def sent_to(self, transit: Transit) -> str:
        return directory().name_of(transit.destination)
