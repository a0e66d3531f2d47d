from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.ccl.tree import normal_form
from catalog.marc.description import AUTHOR_TAGS, SUBJECT_TAGS, headings, tidy
from catalog.marc.sequential import to_editable
from catalog.models import Record
from circulation.availability import Copy, public_copies
from circulation.rules.blocks import Purpose
from circulation.services.holds import likeliest_copy, place_hold
from circulation.services.photocopies import request_photocopy
from common.forms import posted
from opac import visits
from opac.facets import FORMATS, exactly, language_name
from opac.forms.patrons import HoldForm, PhotocopyForm
from opac.forms.searching import ScopeForm
from opac.views.base import form_page

_ANY_COPY = "any"


def _record_and_copies(doc_number: int) -> tuple[Record, list[Copy]]:
    record = get_object_or_404(Record.objects.public(), pk=doc_number)
    return record, public_copies(record.items.all())


def _open_to(held: list[Copy], purpose: Purpose) -> list[Copy]:
    return [copy for copy in held if not any(copy.obstacles(purpose, ""))]


def _links(code: str, values: list[str]) -> list[tuple[str, str]]:
    return [
        (value, reverse("opac:search", query={"q": normal_form(exactly(code, value))})) for value in values
    ]


def _facts(record: Record) -> dict[str, list[str]]:
    marc = record.marc
    facts = {
        _("Published"): [tidy(one) for one in marc.values(("260", "264"), "abc")],
        _("Edition"): list(marc.values(("250",), "a")),
        _("Other titles"): [tidy(one) for one in marc.values(("240", "246", "880"), "ab")],
        _("Format"): [str(FORMATS.get(record.format, "")), *marc.values(("300",), "abc")],
        _("Language"): [language_name(marc.control("008")[35:38].strip(" |"))],
        _("Series"): [tidy(one) for one in marc.values(("490",), "av")],
        "ISBN": list(marc.values(("020",), "a")),
        "ISSN": list(marc.values(("022",), "a")),
        _("Notes"): list(marc.values(("500", "504", "505", "520"), "a")),
    }
    return {name: kept for name, values in facts.items() if (kept := list(filter(None, values)))}


@visits.public_page
def record_page(request: visits.Visit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    marc = record.marc
    context = {
        "scope": ScopeForm(),
        "record": record,
        "copies": held,
        "may_request": bool(_open_to(held, "request")),
        "may_photocopy": bool(_open_to(held, "photocopy")),
        "authors": _links("AUT", headings(marc, AUTHOR_TAGS)),
        "subjects": _links("SUB", headings(marc, SUBJECT_TAGS, "a")),
        "facts": _facts(record),
        "online": [
            url
            for url in marc.values(("856",), "u", "\n")
            if url.startswith(("http://", "https://")) and "\n" not in url
        ],
        "marc": to_editable(marc.public()),
    }
    return render(request, "opac/record.html", context)


def _choice(copy: Copy) -> tuple[str, str]:
    parts = [copy.item.description, copy.item.sublibrary.name, copy.item.call_number, copy.label]
    return str(copy.item.pk), " · ".join(filter(None, parts))


@visits.patron_page
def hold(request: visits.PatronVisit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    held = _open_to(held, "request")
    volumes = {
        f"{_ANY_COPY}{copy.item.pk if copy.item.description else ''}": copy.item.description
        for copy in held[::-1]
    }
    first = _("Whichever is free first")
    any_copy = list(
        {text: (key, " · ".join(filter(None, [text, first]))) for key, text in volumes.items()}.values()
    )[::-1]
    form = HoldForm(
        posted(request),
        copies=any_copy + list(map(_choice, held)),
        initial={"pickup": request.patron.home_library},
    )

    def place(item: str, **values: Any) -> HttpResponse:
        copy = likeliest_copy(record, volumes[item]) if item in volumes else record.items.get(pk=item)
        place_hold(request.patron, copy, any_copy=item in volumes, **values)
        messages.success(request, _("Your hold is placed. We will write to you when it is ready."))
        return redirect("opac:account")

    return form_page(request, form, place, title=_("Place a hold"), lead=record.title)


@visits.patron_page
def photocopy(request: visits.PatronVisit, doc_number: int) -> HttpResponse:
    record, held = _record_and_copies(doc_number)
    form = PhotocopyForm(
        posted(request),
        copies=list(map(_choice, _open_to(held, "photocopy"))),
        initial={"pickup": request.patron.home_library},
    )

    def order(item: str, **values: Any) -> HttpResponse:
        request_photocopy(request.patron, record.items.get(pk=item), **values)
        messages.success(request, _("Your photocopies are ordered."))
        return redirect("opac:account")

    return form_page(request, form, order, title=_("Order photocopies"), lead=record.title)
