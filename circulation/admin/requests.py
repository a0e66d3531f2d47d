from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern

from circulation.admin.base import (
    PatronAndItemForm,
    Step,
    TransactionAdmin,
    exported,
    note_field,
    place_filter,
)
from circulation.admin.shelves import Shelves
from circulation.models import Hold, PhotocopyRequest
from circulation.services import holds, photocopies
from common.forms import DayField
from libraries.directory import directory, sublibrary_choices

_CHANGE_HOLD = "circulation.change_hold"
_CHANGE_PHOTOCOPY = "circulation.change_photocopyrequest"


def _is_open(request: Hold | PhotocopyRequest) -> bool:
    return request.ended_at is None


def _is_waiting(hold: Hold) -> bool:
    return hold.status == Hold.Status.WAITING


@admin.display(description="Pickup", ordering="pickup")
def _pickup(request: Any) -> str:
    return directory().name_of(request.pickup)


class RequestForm(PatronAndItemForm):
    pickup = forms.ChoiceField(
        choices=lambda: [("", "The patron's home library"), *sublibrary_choices()], required=False
    )
    note = forms.CharField(max_length=200, required=False)


class HoldForm(RequestForm):
    any_copy = forms.BooleanField(label="Any copy will do", required=False, initial=True)
    wanted_until = DayField(required=False)


class PhotocopyForm(RequestForm):
    pages = forms.CharField(max_length=30, help_text="Such as 12-19.")


@admin.register(Hold)
class HoldAdmin(TransactionAdmin):
    list_display = ["number", "title", "copy", "patron", _pickup, "state", "shelf_until"]
    list_display_links = ["number", "title"]
    list_select_related = ["patron", "item"]
    list_filter = ["status", place_filter("pickup", "pickup")]
    list_export = exported(
        Placed="placed_at", Pickup="pickup", Status="status", On_the_shelf_until="shelf_until"
    )
    story_field = "hold"
    change_list_template = "circulation/hold_list.html"
    steps = {
        "suspend": Step(
            "Suspend",
            _CHANGE_HOLD,
            holds.suspend_hold,
            _is_waiting,
            {"until": DayField(required=False, help_text="The last day. Empty is until it is resumed.")},
            "It keeps its place, and copies pass it by.",
        ),
        "resume": Step(
            "Resume", _CHANGE_HOLD, holds.resume_hold, lambda hold: _is_open(hold) and hold.is_suspended
        ),
        "pickup": Step(
            "Change pickup",
            _CHANGE_HOLD,
            holds.change_hold,
            _is_waiting,
            {"pickup": forms.ChoiceField(choices=sublibrary_choices)},
        ),
        "move": Step(
            "Move in the queue",
            _CHANGE_HOLD,
            holds.move_hold,
            _is_waiting,
            {"place": forms.IntegerField(min_value=1, initial=1, help_text="1 is next.")},
        ),
        "cancel": Step(
            "Cancel hold",
            _CHANGE_HOLD,
            holds.cancel_hold,
            _is_open,
            note_field(),
            "The patron gets a letter, without your note.",
        ),
    }

    def copy(self, hold: Hold) -> str:
        return "Any" if hold.any_copy and hold.status == Hold.Status.WAITING else hold.barcode

    @admin.display(description="Status", ordering="status")
    def state(self, hold: Hold) -> str:
        if _is_waiting(hold) and hold.is_suspended:
            return "Suspended" + (f" until {hold.suspended_until}" if hold.suspended_until else "")
        return hold.get_status_display()

    def get_urls(self) -> list[URLPattern]:
        return [*Shelves(self).urls(), *super().get_urls()]

    def facts(self, hold: Hold) -> dict[str, Any]:
        return {
            "Status": self.state(hold),
            "Copy": self.copy(hold),
            "Pick-up mark": hold.mark,
            "Place in the queue": hold.queue_place,
            "Pick up at": directory().name_of(hold.pickup),
            "On the shelf until": hold.shelf_until,
            "Wanted until": hold.wanted_until,
            "Note": hold.note,
        }

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.add_page(request, "Place a hold", HoldForm(request.POST or None), holds.place_hold)


@admin.register(PhotocopyRequest)
class PhotocopyAdmin(TransactionAdmin):
    list_display = ["number", "title", "pages", "patron", _pickup, "placed_at", "status"]
    list_display_links = ["number", "title"]
    list_filter = ["status", place_filter("pickup", "pickup")]
    steps = {
        "supply": Step(
            "Supply",
            _CHANGE_PHOTOCOPY,
            photocopies.supply_photocopy,
            _is_open,
            {"page_count": forms.IntegerField(min_value=1, label="Pages copied")},
            "The pages are charged at the loan rule's fee.",
        ),
        "refuse": Step(
            "Refuse",
            _CHANGE_PHOTOCOPY,
            photocopies.refuse_photocopy,
            _is_open,
            note_field(),
            "The patron sees the note.",
        ),
        "delete": Step(
            "Delete request",
            "circulation.delete_photocopyrequest",
            photocopies.delete_photocopy,
            bool,
            {},
            "Any charge is taken back.",
        ),
    }

    def facts(self, order: PhotocopyRequest) -> dict[str, Any]:
        return {
            "Status": order.get_status_display(),
            "Pages": order.pages,
            "Pick up at": directory().name_of(order.pickup),
            "Note": order.note,
            "Refused because": order.refusal,
            "Charge": order.charge,
        }

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.add_page(
            request, "Order photocopies", PhotocopyForm(request.POST or None), photocopies.request_photocopy
        )
